//! Guesses what each routine returns, by induction from "never returns".
//!
//! A summary is a disjunction of shapes, one for each case of the arguments. While the solver finds a return
//! that breaks a summary, the summary grows to admit it.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use haltiff_ir::{Evaluator, Int, Kind, Range, Rewriter, Role, Routine, System, Term, subterms, variables};
use haltiff_smt::{Answer, Solver};

use crate::explain::implicant;
use crate::region::{Form, Origin, Shape, Vocabulary, comparisons};

const MOST_ROUNDS: usize = 250;
const MOST_WORK: u64 = 1_500_000;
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

/// One summary for each routine, or none if the guesses do not settle.
pub fn infer(system: &System, solver: &mut Solver) -> Vec<Term> {
    let edges = system.locations.iter().flat_map(|location| &location.edges);
    let breaches: Vec<Term> = edges
        .filter(|edge| system.locations[edge.target].unmodelled().is_some())
        .map(|edge| edge.guard)
        .collect();
    let uses = |term: Term| {
        subterms([term])
            .into_iter()
            .filter(|term| matches!(term.kind(), Kind::Summary(..)))
            .collect::<Vec<_>>()
    };
    // A guard that is false with true summaries is the breach of one.
    let breaches: Vec<Term> = breaches
        .into_iter()
        .filter(|guard| {
            guard.substitute(uses(*guard).into_iter().map(|used| (used, Term::bool(true)))).is_false()
        })
        .collect();
    let mut guesses: Vec<Guess> = system
        .routines
        .iter()
        .enumerate()
        .map(|(index, routine)| Guess::new(index, routine, &breaches))
        .collect();
    let mut settled = 0;
    for breach in breaches.iter().cycle().take(MOST_ROUNDS + breaches.len()) {
        if settled == breaches.len() || solver.spent() > MOST_WORK {
            break;
        }
        let flag =
            |index: usize| Term::var(Role::Auxiliary, FIRST_FLAG + index, Range::between(0, 1)).is_zero();
        let used = uses(*breach);
        let mut flagged = Rewriter::new(used.iter().enumerate().map(|(index, used)| (*used, !flag(index))));
        let instances: Vec<(usize, Vec<Term>)> = used
            .iter()
            .map(|used| {
                (routine_of(*used), used.children().into_iter().map(|value| flagged.apply(value)).collect())
            })
            .collect();
        let meanings = instances.iter().enumerate().map(|(index, (routine, values))| {
            let guess = &guesses[*routine];
            let holds = guess.formula().substitute(guess.formals.iter().copied().zip(values.iter().copied()));
            Term::ite(flag(index), !holds, holds)
        });
        let guard = flagged.apply(*breach);
        match solver.solve(&[guard, Term::all(meanings)]) {
            Answer::Unsat => settled += 1,
            Answer::Unknown => return Vec::new(),
            Answer::Sat(model) => {
                settled = 0;
                let mut evaluator = Evaluator::new(&[], &model);
                let literals = implicant(guard, evaluator.clone());
                for (_, (routine, values)) in
                    instances.iter().enumerate().filter(|(index, _)| literals.contains(&flag(*index)))
                {
                    guesses[*routine].admit(values.iter().map(|value| evaluator.value(*value)));
                }
            }
        }
    }
    if settled == breaches.len() { guesses.iter().map(Guess::formula).collect() } else { Vec::new() }
}

fn routine_of(summary: Term) -> usize {
    if let Kind::Summary(routine, _) = summary.kind() { *routine as usize } else { 0 }
}

impl Guess {
    fn new(index: usize, routine: &Routine, breaches: &[Term]) -> Self {
        let names = |formals: &[(Term, String)]| {
            formals.iter().take(MOST_FORMALS).map(|formal| formal.0).collect::<Vec<_>>()
        };
        let (before, after) = (names(&routine.before), names(&routine.after));
        let nodes = subterms(breaches.iter().copied());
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
                comparisons(breaches.iter().copied())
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
        let guesses: Rc<[Int]> = guesses.into_iter().collect();
        let mut terms: BTreeSet<Term> = before.iter().chain(&after).copied().collect();
        terms.extend(after.iter().flat_map(|result| {
            before.iter().flat_map(move |argument| [*result - *argument, *result + *argument])
        }));
        let form = |term| {
            Rc::new(Form {
                term,
                origin: Origin::Octagon,
                thresholds: (-1..=1).map(Int::from).collect(),
                guesses: guesses.clone(),
            })
        };
        let forms = terms.into_iter().flat_map(|term| [term, -term]).map(form).collect();
        let signs = before
            .iter()
            .map(|argument| argument.at_least_zero())
            .filter(|sign| !splits.contains(sign) && !splits.contains(&!*sign));
        Self {
            formals: routine.formals().map(|formal| formal.0).collect(),
            splits: splits.iter().copied().chain(signs).take(MOST_SPLITS).collect(),
            vocabulary: Vocabulary { forms, features: [before, after].concat(), fitted: false },
            cases: BTreeMap::new(),
        }
    }

    fn formula(&self) -> Term {
        Term::any(self.cases.iter().map(|(key, shape)| *key & shape.formula()))
    }

    fn admit(&mut self, values: impl Iterator<Item = Int>) {
        let mut point = Evaluator::new(&[], &self.formals.iter().copied().zip(values).collect::<Vec<_>>());
        let key =
            Term::all(self.splits.iter().map(|split| if point.holds(*split) { *split } else { !*split }));
        let shape =
            self.cases.entry(key).or_insert_with(|| Shape::around(&self.vocabulary, &mut [point.clone()]));
        shape.admit(&mut point);
    }
}
