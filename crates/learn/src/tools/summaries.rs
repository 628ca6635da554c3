//! Guesses what each routine returns, by induction from "never returns".
//!
//! A summary is a disjunction of shapes, one for each case of the arguments. While the solver finds a return
//! that breaks a summary, the summary grows to admit it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use haltiff_ir::{
    Edge, Evaluator, Int, Kind, LocationId, LocationKind, Range, Rewriter, Role, Routine, System, Term,
    subterms, variables,
};
use haltiff_smt::{Answer, Solver};

use super::implicant::implicant;
use super::region::{Form, Origin, Shape, Vocabulary, comparisons};

const MOST_ROUNDS: usize = 250;

const MOST_SPLITS: usize = 4;
const MOST_FORMALS: usize = 12;
/// The auxiliary variables from here on stand for the truth of summaries.
const FIRST_FLAG: usize = 1 << 24;

struct Guess {
    formals: Vec<Term>,
    splits: Vec<Term>,
    vocabulary: Vocabulary,
    cases: BTreeMap<Term, Shape>,
}

/// One summary for each routine, or none if the guesses do not settle with so much work.
pub fn infer(system: &System, solver: &mut Solver, work: u64) -> Vec<Term> {
    let (mut inside, mut steps) = (BTreeMap::new(), Vec::new());
    let is_routine = |at: &LocationId| matches!(system.locations[*at].kind, LocationKind::Routine(_));
    let mut pending: Vec<LocationId> = (0..system.locations.len()).filter(is_routine).collect();
    let live = if pending.is_empty() { return Vec::new() } else { system.live_variables() };
    while let Some(source) = pending.pop() {
        for edge in system.locations[source].edges.iter().filter(|edge| !is_routine(&edge.target)) {
            if system.locations[edge.target].unmodelled().is_some() {
                // A guard that is false with true summaries is the breach of one.
                let trusting = edge
                    .guard
                    .substitute(uses([edge.guard]).into_iter().map(|used| (used, Term::bool(true))));
                steps.extend(trusting.is_false().then_some((source, edge)));
                continue;
            }
            steps.push((source, edge));
            inside.entry(edge.target).or_insert_with(|| {
                pending.push(edge.target);
                Guess::over(&live[edge.target], &live[edge.target], Vec::new(), Rc::new([]))
            });
        }
    }
    let guards: Vec<Term> = steps.iter().map(|(_, edge)| edge.guard).collect();
    let routines =
        system.routines.iter().enumerate().map(|(index, routine)| Guess::of_routine(index, routine, &guards));
    let mut guesses = Guesses { routines: routines.collect(), inside };
    let mut settled = 0;
    for (source, edge) in steps.iter().cycle().take(MOST_ROUNDS * steps.len()) {
        match guesses.hold(*source, edge, solver) {
            Some(true) => settled += 1,
            Some(false) if solver.spent() < work => settled = 0,
            _ => break,
        }
        if settled == steps.len() {
            return guesses.routines.iter().map(Guess::formula).collect();
        }
    }
    Vec::new()
}

fn uses(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    subterms(terms).into_iter().filter(|term| matches!(term.kind(), Kind::Summary(..))).collect()
}

struct Guesses {
    routines: Vec<Guess>,
    /// Invariants of the loops inside routines.
    inside: BTreeMap<LocationId, Guess>,
}

impl Guesses {
    /// Whether the step keeps to the guesses. If not, they grow. `None` if the solver cannot tell.
    fn hold(&mut self, source: LocationId, edge: &Edge, solver: &mut Solver) -> Option<bool> {
        let fails =
            |index: usize| Term::var(Role::Auxiliary, FIRST_FLAG + index, Range::between(0, 1)).is_zero();
        let used = uses(edge.updates.iter().map(|update| update.1).chain([edge.guard]));
        let mut flagged = Rewriter::new(used.iter().enumerate().map(|(index, used)| (*used, !fails(index))));
        let mut flag_all =
            |terms: Vec<Term>| terms.into_iter().map(|term| flagged.apply(term)).collect::<Vec<_>>();
        let instances: Vec<_> =
            used.iter().map(|used| (routine_of(*used), flag_all(used.children()))).collect();
        let meanings = instances.iter().enumerate().map(|(index, (routine, values))| {
            let holds = self.routines[*routine].of(values);
            Term::ite(fails(index), !holds, holds)
        });
        let mut after = edge.pull_back();
        let next = self
            .inside
            .get(&edge.target)
            .map(|guess| flag_all(guess.formals.iter().map(|formal| after.apply(*formal)).collect()));
        let leaves = next.as_ref().map_or(Term::bool(true), |next| !self.inside[&edge.target].of(next));
        let (guard, before) =
            (flagged.apply(edge.guard), self.inside.get(&source).map_or(Term::bool(true), Guess::formula));
        let mut model = match solver.solve(&[guard, Term::all(meanings), before, leaves]) {
            Answer::Unsat => return Some(true),
            Answer::Unknown => return None,
            Answer::Sat(model) => Evaluator::new(&[], &model),
        };
        if let Some(next) = next {
            self.inside.get_mut(&edge.target)?.admit(&next, &mut model);
        } else {
            let literals = implicant(guard, model.clone());
            for (_, (routine, values)) in
                instances.iter().enumerate().filter(|(index, _)| literals.contains(&fails(*index)))
            {
                self.routines[*routine].admit(values, &mut model);
            }
        }
        Some(false)
    }
}

fn routine_of(summary: Term) -> usize {
    if let Kind::Summary(routine, _) = summary.kind() { routine as usize } else { 0 }
}

impl Guess {
    fn of_routine(index: usize, routine: &Routine, guards: &[Term]) -> Self {
        let names = |formals: &[(Term, String)]| {
            formals.iter().take(MOST_FORMALS).map(|formal| formal.0).collect::<Vec<_>>()
        };
        let (before, after) = (names(&routine.before), names(&routine.after));
        let nodes = subterms(guards.iter().copied());
        // Where the routine's own return names its arguments by variables, its tests can be read as tests of the formals.
        let mut splits = BTreeSet::new();
        for node in nodes
            .iter()
            .filter(|node| matches!(node.kind(), Kind::Summary(..)) && routine_of(**node) == index)
        {
            let arguments: Vec<_> = node
                .children()
                .into_iter()
                .zip(before.iter().copied())
                .filter(|pair| pair.0.mentions(Role::State) && pair.0.as_var().is_some())
                .collect();
            let of_arguments = |atom: &Term| {
                variables([*atom]).iter().all(|used| arguments.iter().any(|pair| pair.0 == *used))
            };
            splits.extend(
                comparisons(guards.iter().copied())
                    .into_iter()
                    .filter(of_arguments)
                    .map(|atom| atom.substitute(arguments.iter().copied())),
            );
        }
        let constants = nodes.iter().filter_map(|node| match node.kind() {
            Kind::Int(value) | Kind::Sum(value, _) => Some(value.clone()),
            _ => None,
        });
        let guesses: BTreeSet<Int> = constants
            .take(20)
            .flat_map(|value| [-&value, &value - Int::ONE, Int::ONE - &value, value])
            .collect();
        let signs = before.iter().map(|argument| argument.at_least_zero());
        let signs = signs.filter(|sign| !splits.contains(sign) && !splits.contains(&!*sign));
        // What a routine has written often depends on whether it reports success.
        let success = after.first().filter(|_| after.len() > 1).map(|result| result.above(Term::int(0)));
        let splits = splits.iter().copied().chain(signs).take(MOST_SPLITS).chain(success).collect();
        let formals: Vec<Term> = routine.formals().map(|formal| formal.0).collect();
        Self::over(&formals, &after, splits, guesses.into_iter().collect())
    }

    /// Bounds each of the formals, and its sum with and difference from each of the `results`.
    fn over(formals: &[Term], results: &[Term], splits: Vec<Term>, guesses: Rc<[Int]>) -> Self {
        let results = results.iter().take(MOST_FORMALS);
        let features: Vec<Term> = formals
            .iter()
            .take(MOST_FORMALS)
            .chain(results.clone())
            .copied()
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect();
        let pairs = results
            .flat_map(|result| features.iter().flat_map(move |other| [*result - *other, *result + *other]));
        let terms: BTreeSet<Term> = pairs
            .filter(|pair| pair.summands().1.len() == 2)
            .chain(features.iter().copied())
            .flat_map(|term| [term, -term])
            .collect();
        let form = |term| {
            Rc::new(Form {
                term,
                origin: Origin::Octagon,
                thresholds: (-1..=1).map(Int::from).collect(),
                guesses: guesses.clone(),
            })
        };
        let vocabulary = Vocabulary { forms: terms.into_iter().map(form).collect(), features, fitted: false };
        Self { formals: formals.to_vec(), splits, vocabulary, cases: BTreeMap::new() }
    }

    /// What it says of these values.
    fn of(&self, values: &[Term]) -> Term {
        self.formula().substitute(self.formals.iter().copied().zip(values.iter().copied()))
    }

    fn formula(&self) -> Term {
        Term::any(self.cases.iter().map(|(key, shape)| *key & shape.formula()))
    }

    fn admit(&mut self, values: &[Term], model: &mut Evaluator) {
        let values = values.iter().map(|value| model.value(*value));
        let mut point = Evaluator::new(&[], &self.formals.iter().copied().zip(values).collect::<Vec<_>>());
        let key =
            Term::all(self.splits.iter().map(|split| if point.holds(*split) { *split } else { !*split }));
        let shape =
            self.cases.entry(key).or_insert_with(|| Shape::around(&self.vocabulary, &mut [point.clone()]));
        shape.admit(&mut point);
    }
}
