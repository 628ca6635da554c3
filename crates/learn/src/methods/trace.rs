//! The `trace` learner: covers the inputs with pieces, each generalised from one run.

use std::collections::BTreeSet;

use haltiff_cert::Fate;
use haltiff_ir::{Evaluator, LocationId, Role, System, Term, variables};
use haltiff_smt::Answer;

use crate::tools::budgeted_system::{Context, Transition};
use crate::tools::closed_form::{Proposals, skip_ahead};
use crate::tools::decision_list::Part;
use crate::tools::elimination::for_all;
use crate::tools::implicant::implicant;
use crate::tools::method_state::{Goal, Study};
use crate::tools::piece::Piece;
use crate::tools::region::{Candidates, Splits, Tier};
use crate::tools::sampling::{End, Run, SOLVER_TRIES, explore};
use crate::tools::splits::{sides, splits};

pub const RUN_LENGTH: usize = 120;
const RUNS_PER_INPUT: usize = 4;
const MOST_SKIPS: usize = 6;
const PIECES_PER_RUN: usize = 6;
const MOST_FAILED_RUNS: usize = 12;
const MOST_PIECES: usize = 48;
const PATIENT_ROUNDS: std::ops::Range<usize> = 3..12;
/// The work for one attempt at a piece, and for widening one, besides what the size of the system adds.
const ATTEMPT_WORK: u64 = 150_000;
const WIDENING_WORK: u64 = 500_000;

/// Adds pieces until the goal is met, the work is spent, or runs stop generalising.
pub fn learn(study: &mut Study, goal: Goal) {
    while !study.has_met(goal) && !study.context.exhausted() {
        if study.trace.avoided.len() >= MOST_FAILED_RUNS
            || study.trace.pieces >= MOST_PIECES + 2 * study.context.components.len()
        {
            return;
        }
        let Some(start) = uncovered(study) else { return };
        study.rounds += 1;
        let mut run = liveliest_run(study, &start);
        study.note(format!(
            "round {}: from {} the run {}",
            study.rounds,
            study.describe_inputs(&start.state),
            run.describe()
        ));
        let mut covered = run.steps.is_empty() && run.end != End::Unmodelled;
        for _ in 0..PIECES_PER_RUN + study.context.components.len().saturating_sub(3) {
            if covered || study.has_met(goal) || !advance(study, &run, goal) {
                break;
            }
            study.trace.pieces += 1;
            study.known.extend_to_entry(&mut study.context);
            let decided = run
                .steps
                .iter()
                .enumerate()
                .find_map(|(index, step)| Some((index, study.known.fate(&step.state)?)));
            if let Some((index, fate)) = decided {
                run.steps.truncate(index);
                (run.end, covered) = (End::Reached(fate), index == 0);
            }
        }
        if !covered
            && goal == Goal::Verdict
            && run.end == End::Reached(Fate::Diverges)
            && !study.has_met(goal)
        {
            covered = run.steps.iter().rev().all(|step| add_preimage(study, step, Fate::Diverges));
            study.known.extend_to_entry(&mut study.context);
        }
        if (!covered || run.end == End::Reached(Fate::Diverges) && !start.draws.is_empty())
            && !study.context.exhausted()
        {
            let inputs = study.context.system.inputs.iter().map(|input| input.term);
            let same = inputs.map(|input| input.equals(Term::int(start.state.value(input))));
            let draws = start.draws.iter().map(|(unknown, value)| unknown.equals(Term::int(value.clone())));
            study.trace.avoided.push(Term::all(same.chain(draws)));
        }
    }
}

/// A small first step to a state that no piece covers. After failures it looks in other orthants too.
fn uncovered(study: &mut Study) -> Option<Transition> {
    let (context, known) = (&mut study.context, &study.known);
    let open =
        context.leads_into(System::ENTRY, |target| !known.terminating[target] & !known.diverging[target]);
    let wanted = [open, !known.diverging[System::ENTRY], !Term::any(study.trace.avoided.iter().copied())];
    let mut free = variables(context.system.locations[System::ENTRY].terms());
    free.retain(|variable| !variable.mentions(Role::Havoc) || open.size() < 1000);
    for _ in 0..if study.trace.avoided.is_empty() { 0 } else { 40 } {
        let model: Vec<_> =
            free.iter().map(|variable| (*variable, context.random_value(*variable))).collect();
        if Evaluator::new(&[], &model).holds(Term::all(wanted)) {
            return Some(context.transition(System::ENTRY, &model));
        }
    }
    let Answer::Sat(model) = context.solver.solve_small(&wanted, &free) else { return None };
    Some(context.transition(System::ENTRY, &model))
}

/// Of several runs, one that is likeliest to diverge.
fn liveliest_run(study: &mut Study, start: &Transition) -> Run {
    let context = &mut study.context;
    let first = context.step(&start.state, &start.draws);
    let promise = |run: &Run| match run.end {
        End::Reached(Fate::Diverges) | End::Repeats => (3, 0),
        End::CutOff => (2, 0),
        End::Reached(Fate::Terminates) => (1, run.steps.len()),
        End::Unmodelled => (0, 0),
    };
    let mut best = explore(context, &study.known, first.clone(), RUN_LENGTH, true, SOLVER_TRIES);
    for attempt in 1..RUNS_PER_INPUT {
        if promise(&best).0 == 3 || best.steps.iter().all(|step| step.draws.is_empty()) {
            break;
        }
        let other = explore(context, &study.known, first.clone(), RUN_LENGTH, attempt % 2 == 0, SOLVER_TRIES);
        if promise(&other) > promise(&best) {
            best = other;
        }
    }
    for _ in 0..MOST_SKIPS {
        let Some(later) = (best.end == End::CutOff).then(|| skip_ahead(context, &best.steps)).flatten()
        else {
            break;
        };
        let rest = explore(context, &study.known, later, RUN_LENGTH, true, SOLVER_TRIES);
        best.steps.extend(rest.steps);
        best.end = rest.end;
    }
    best
}

/// Adds a piece that covers at least the end of the run.
fn advance(study: &mut Study, run: &Run, goal: Goal) -> bool {
    let Some(last) = run.steps.last() else { return false };
    let fates: &[Fate] = match run.end {
        End::Reached(Fate::Terminates) if run.steps.iter().all(|step| step.draws.is_empty()) => {
            &[Fate::Terminates]
        }
        End::Reached(Fate::Terminates) => &[Fate::Terminates, Fate::Diverges],
        End::Reached(Fate::Diverges) => &[Fate::Diverges],
        End::Repeats if run.steps.iter().all(|step| step.draws.is_empty()) => &[Fate::Diverges],
        End::Repeats | End::CutOff => &[Fate::Diverges, Fate::Terminates],
        End::Unmodelled => return false,
    };
    let component = |step: &Transition| study.context.component_of[step.state.location];
    let inner = &run.steps[run
        .steps
        .iter()
        .rposition(|step| component(step) != component(last))
        .map_or(0, |index| index + 1)..];
    let mut stretches =
        vec![inner, &inner[inner.len() / 2..], &inner[inner.len() - inner.len().div_ceil(8)..]];
    stretches.dedup_by_key(|stretch| stretch.len());
    let plans = plans(study, inner, &stretches);
    let cyclic = study.context.is_cyclic(last.state.location);
    let found =
        cyclic && plans.iter().any(|plan| fates.iter().any(|fate| generalise(study, plan, *fate, goal)));
    found || matches!(run.end, End::Reached(fate) if add_preimage(study, last, fate))
}

/// One way to look for a piece.
pub struct Plan<'a> {
    pub tier: Tier,
    pub quadratic: bool,
    pub steps: &'a [Transition],
    pub splits: Splits,
    pub proposed: BTreeSet<(LocationId, Term)>,
}

impl<'a> Plan<'a> {
    pub fn new(tier: Tier, steps: &'a [Transition]) -> Self {
        Self { tier, quadratic: false, steps, splits: Splits::new(), proposed: BTreeSet::new() }
    }
}

/// The plans for the steps of one component, and for their tails.
///
/// The richer tiers always find a piece, if only a box around the run. Where a few pieces have not been enough,
/// the boxes may never end, so cases and quadratic candidates go first.
fn plans<'a>(study: &mut Study, steps: &'a [Transition], stretches: &[&'a [Transition]]) -> Vec<Plan<'a>> {
    let plan = |tier| Plan::new(tier, steps);
    let plain = |tier| stretches.iter().map(move |steps| Plan { steps, ..plan(tier) });
    let location = steps[0].state.location;
    let component = study.context.component_of[location];
    let mut ways = splits(study, component);
    let atoms = study.atoms();
    let movements = Candidates::new(&study.context, Tier::Paths, &atoms, &study.known, steps)
        .movements(&study.context, location);
    ways.extend(movements.into_iter().take(2).map(|atom| Splits::from([(location, sides(atom))])));
    let cases = [Tier::Guards, Tier::Relations]
        .into_iter()
        .flat_map(|tier| ways.iter().map(move |splits| Plan { splits: splits.clone(), ..plan(tier) }));
    let general = cases.chain([Plan { quadratic: true, ..plan(Tier::Relations) }]);

    let mut plans = vec![plan(Tier::Nothing)];
    let rounds = study.trace.rounds_in.entry(component).or_default();
    *rounds += 1;
    let proposals = Proposals::new(&mut study.context, &study.known, steps);
    let closed = |Proposals { conditions, phases }| {
        (!conditions.is_empty()).then(|| Plan { proposed: conditions, splits: phases, ..plan(Tier::Guards) })
    };
    let linear = proposals.linear();
    let mut nonlinear = (linear != proposals).then(|| closed(proposals)).flatten();
    plans.extend(plain(Tier::Guards).chain(closed(linear)));
    plans.extend(nonlinear.take_if(|_| *rounds > PATIENT_ROUNDS.start));
    plans.extend([Tier::Paths, Tier::Relations].into_iter().flat_map(plain).chain(nonlinear));
    if PATIENT_ROUNDS.contains(rounds) {
        plans.extend(general.chain([plan(Tier::Fitted)]).chain(plain(Tier::Rich)));
    } else {
        plans.extend(plain(Tier::Rich).chain(general));
    }
    plans.extend(plain(Tier::Fitted));
    plans.extend(ways.first().map(|splits| Plan { splits: splits.clone(), ..plan(Tier::Rich) }));
    plans.extend((study.is_nonlinear() && steps.len() > RUN_LENGTH / 4).then(|| plan(Tier::Polynomial)));
    plans
}

pub fn generalise(study: &mut Study, plan: &Plan, fate: Fate, goal: Goal) -> bool {
    let Plan { tier, quadratic, steps, ref splits, ref proposed } = *plan;
    if study.context.exhausted() {
        return false;
    }
    let (atoms, scale) = (study.atoms(), study.scale());
    let (context, known) = (&mut study.context, &study.known);
    let mut candidates = Candidates::new(context, tier, &atoms, known, steps);
    (candidates.quadratic, candidates.proposed) = (quadratic, proposed.clone());
    let grown = context.within(ATTEMPT_WORK * scale, |context| {
        Piece::grow(context, known, candidates, splits.clone(), fate, steps)
    });
    let Some(mut piece) = grown else { return false };
    let decides = |parts: &[Part], context: &mut Context| {
        let mut extended = known.clone();
        extended.add(fate, parts.to_vec());
        extended.extend_to_entry(context);
        matches!(context.solver.solve(&[extended.diverging[System::ENTRY]]), Answer::Sat(_))
    };
    if !(study.settles_for_verdict
        && goal == Goal::Verdict
        && fate == Fate::Diverges
        && decides(&piece.parts, context))
    {
        context.within(WIDENING_WORK * scale, |context| piece.widen(context));
    }
    let parts = piece.parts;
    study.accept(fate, parts);
    true
}

/// Adds states like that of `step` whose next step surely reaches a known piece.
pub fn add_preimage(study: &mut Study, step: &Transition, fate: Fate) -> bool {
    let (context, location) = (&mut study.context, step.state.location);
    let mut part = match fate {
        Fate::Diverges => study.known.sinking_like(context, step),
        Fate::Terminates => {
            let ends = !study.known.escapes(context, location);
            Part::new(location, for_all(ends, &mut context.solver))
        }
    };
    if !step.state.satisfies(part.region) {
        return false;
    }
    if context.is_cyclic(location) {
        part.region = Term::all(implicant(part.region, Evaluator::new(&step.state.values, &[])));
    }
    study.accept(fate, vec![part]);
    true
}
