//! Methods that try to prove all runs terminating at once: ranks alone, then ranks with invariants.

use haltiff_cert::Fate;
use haltiff_ir::{Kind, System, Term, variables};

use crate::context::Transition;
use crate::known::Part;
use crate::rank::{Node, rank};
use crate::region::{Candidates, Region, Splits, Tier};
use crate::study::Study;
use crate::trace::explore;

const SAMPLE_RUNS: usize = 12;
const SAMPLE_LENGTH: usize = 24;

const MOST_SPLITS: usize = 4;
const MOST_SINGLE_SPLITS: usize = 8;

/// Ranks each component whose successors all terminate, from any state at all.
pub fn ranks_alone(study: &mut Study) {
    let (context, known) = (&mut study.context, &mut study.known);
    for component in context.components.clone() {
        let location = &context.system.locations[component[0]];
        if component[0] == System::ENTRY
            || known.terminating[component[0]].is_true()
            || location.unmodelled().is_some()
        {
            continue;
        }
        let edges = component.iter().flat_map(|member| &context.system.locations[*member].edges);
        let mut exits = edges.filter(|edge| {
            !known.terminating[edge.target].is_true() && component.binary_search(&edge.target).is_err()
        });
        if !exits.all(|edge| {
            context.system.locations[edge.target].unmodelled().is_some()
                && context.solver.refutes(&[edge.guard])
        }) {
            continue;
        }
        let everything = Term::bool(true);
        let nodes: Vec<Node> = component
            .iter()
            .map(|member| Node { location: *member, key: everything, region: everything })
            .collect();
        // A few random steps show most paths without asking the solver.
        let mut samples = Vec::new();
        for member in component.iter().flat_map(|member| [*member; 12]) {
            samples.push(Transition {
                state: context.random_state(member),
                draws: context.random_draws(member),
            });
        }
        if let Some(tuples) = rank(context, &nodes, &known.terminating, &mut samples) {
            let parts = component
                .iter()
                .zip(tuples)
                .map(|(member, ranks)| Part { ranks, ..Part::new(*member, everything) });
            known.add(Fate::Terminates, parts.collect());
        }
    }
}

/// Ranks the strongest invariant that the tier's candidates give.
pub fn with_invariant(study: &mut Study, tier: Tier, splits: Splits) -> bool {
    let mut samples = study.samples();
    let Some(region) = invariant(study, tier, splits, &mut samples) else { return false };
    let Some(mut parts) = region.ranked(&mut study.context, &study.known, &mut samples) else {
        return false;
    };
    parts.retain(|part| part.location != System::ENTRY);
    study.accept(Fate::Terminates, parts);
    true
}

/// A region that holds every reachable state that is not known to terminate.
pub fn invariant(
    study: &mut Study,
    tier: Tier,
    splits: Splits,
    samples: &mut Vec<Transition>,
) -> Option<Region> {
    let atoms = study.atoms();
    let (context, known) = (&mut study.context, &study.known);
    let mut candidates = Candidates::new(context, tier, &atoms, known, samples);
    let states = samples.iter().map(|sample| &sample.state).filter(|state| known.fate(state).is_none());
    let mut region = Region::around(context, &mut candidates, splits, states);
    region.include_entry();

    region.close(context, &mut candidates, known, samples)?;
    Some(region)
}

/// Ranks with invariants that differ by the values of guards or by signs.
pub fn with_cases(study: &mut Study) {
    let undecided: Vec<usize> = (0..study.context.components.len())
        .filter(|component| {
            let location = study.context.components[*component][0];
            study.context.is_cyclic(location) && !study.known.terminating[location].is_true()
        })
        .collect();
    let by_component: Vec<Vec<Splits>> =
        undecided.into_iter().map(|component| splits(study, component)).collect();
    for tier in [Tier::Nothing, Tier::Guards, Tier::Rich] {
        for index in 0..by_component.iter().map(Vec::len).max().unwrap_or(0) {
            let merged = by_component
                .iter()
                .filter_map(|ways| ways.get(index))
                .flatten()
                .map(|(at, by)| (*at, by.clone()))
                .collect();
            if study.context.exhausted() || with_invariant(study, tier, merged) {
                return;
            }
        }
    }
}

/// Ways to split the locations of a component: by their guards, by signs, or by one condition.
pub fn splits(study: &mut Study, component: usize) -> Vec<Splits> {
    let (atoms, context) = (study.atoms(), &study.context);
    let members = &context.components[component];

    let everywhere = |conditions: &dyn Fn(usize) -> Vec<Term>| -> Splits {
        let at = |member: usize| {
            let usable = |condition: &Term| {
                variables([*condition]).iter().all(|variable| context.is_live(member, *variable))
            };
            conditions(member)
                .into_iter()
                .filter(usable)
                .filter(|condition| condition.size() > 1)
                .take(MOST_SPLITS)
                .collect()
        };
        members
            .iter()
            .map(|member| (*member, at(*member)))
            .filter(|(_, by): &(_, Vec<_>)| !by.is_empty())
            .collect()
    };
    // What the loop condition settles cannot tell running states apart.
    let branches = |member: usize| {
        let settled = (!study.known.terminating[member]).conjuncts();
        atoms.tested[member].iter().copied().filter(move |atom| {
            !settled.contains(atom) && !settled.contains(&!*atom) || matches!(atom.kind(), Kind::IsZero(_))
        })
    };
    let tested = variables(members.iter().flat_map(|member| atoms.tested[*member].iter().copied()));
    let mut ways = vec![
        everywhere(&|member| branches(member).flat_map(sides).collect()),
        everywhere(&|member| context.live[member].iter().map(|variable| variable.at_least_zero()).collect()),
        everywhere(&|_| tested.iter().flat_map(|variable| sides(variable.is_zero())).collect()),
        everywhere(&|_| members.iter().flat_map(|member| branches(*member)).collect()),
    ];
    let pairs = tested
        .iter()
        .take(3)
        .enumerate()
        .flat_map(|(index, a)| tested[..index].iter().map(move |b| a.equals(*b)));
    ways.insert(1, everywhere(&|_| pairs.clone().flat_map(sides).collect()));
    let signs = context.live[members[0]].iter().map(|variable| variable.is_zero());
    let singles = atoms.at(context, members[0]).into_iter().chain(signs).take(MOST_SINGLE_SPLITS);
    ways.extend(singles.map(|atom| everywhere(&|_| sides(atom))));
    let mut distinct: Vec<Splits> = Vec::new();
    for way in ways {
        if !way.is_empty() && !distinct.contains(&way) {
            distinct.push(way);
        }
    }
    distinct
}

/// The conditions that tell below, at and above apart for an equality, and just the two sides otherwise.
pub fn sides(atom: Term) -> Vec<Term> {
    match atom.kind() {
        Kind::IsZero(form) => vec![form.at_least_zero(), (-form).at_least_zero()],
        _ => vec![atom],
    }
}

/// The steps of short runs from random inputs.
pub fn sample_runs(study: &mut Study, runs: usize) -> Vec<Transition> {
    let context = &mut study.context;
    let has_inputs = !context.live[System::ENTRY].is_empty();
    let mut steps = Vec::new();
    let (mut found, length) = (0, SAMPLE_LENGTH + context.system.locations.len().saturating_sub(4));
    for attempt in 0..8 * runs {
        let start = context.random_state(System::ENTRY);
        let draws = context.random_draws(System::ENTRY);
        let first = context.step(&start, &draws);
        let run = explore(context, &study.known, first, length, attempt % 2 == 0, 0);
        found += usize::from(!run.steps.is_empty());
        steps.extend(run.steps);
        if found == runs
            || (!has_inputs && draws.is_empty() && steps.iter().all(|step| step.draws.is_empty()))
        {
            break;
        }
    }
    steps
}

impl Study<'_> {
    pub fn samples(&mut self) -> Vec<Transition> {
        if self.sampled.is_empty() {
            self.sampled = sample_runs(self, SAMPLE_RUNS);
        }
        self.sampled.clone()
    }
}
