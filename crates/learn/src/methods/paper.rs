//! The `smt` learner: Abate, Giacobbe and Schnitzer, "Bisimulation Learning" (CAV 2024).
//!
//! The solver fits a whole tree, its successors and its ranks to sample steps. The checker's obligations give
//! the next samples. If no instance of the template fits, the template grows.

use std::collections::BTreeMap;

use haltiff_cert::{ClassId, Member, Partition, Tree, obligations};
use haltiff_ir::{Evaluator, Int, LocationId, Range, Role, State, System, Term, variables};
use haltiff_smt::{Answer, Effort};

use crate::tools::budgeted_system::{Context, has_exploded};
use crate::tools::method_state::Study;

/// The class of the states whose next step ends the run. The loops' conditions are the labels that mark it.
const LAST_STEP: ClassId = 1;
const STEPS_PER_COUNTEREXAMPLE: usize = 2;
const DEEPEST: u32 = 6;
const MOST_LOCATIONS: usize = 8;

pub fn learn(study: &mut Study) {
    let context = &study.context;
    let system = context.system;
    if context.unknowns.iter().any(|unknowns| !unknowns.is_empty())
        || system.locations.len() > MOST_LOCATIONS + 2
        || system
            .locations
            .iter()
            .flat_map(|location| &location.edges)
            .any(|edge| system.locations[edge.target].unmodelled().is_some())
    {
        return;
    }
    let effort = study.context.solver.effort;
    let mut samples: Vec<(State, State)> = Vec::new();
    // A layer is added on each failure, and shallower trees are tried again with larger coefficients.
    let sizes = (0..).flat_map(|size: u32| {
        (0..=size / 2).map(move |boldness| ((size - 2 * boldness).min(DEEPEST), boldness))
    });
    for (depth, boldness) in sizes {
        if study.context.exhausted() {
            break;
        }
        study.note(format!(
            "fitting a tree of depth {depth} with coefficients up to {}",
            Int::ONE << boldness as usize
        ));
        let template = Template::new(&study.context, depth, boldness);
        study.context.solver.effort = effort.min(Effort(2_000_000u32.saturating_mul(1 + depth + boldness)));
        study.fitted = fit(study, &template, &mut samples);
        if study.fitted.is_some() {
            break;
        }
    }
}

fn fit(study: &mut Study, template: &Template, samples: &mut Vec<(State, State)>) -> Option<Partition> {
    let mut conditions = vec![template.domain];
    while !study.context.exhausted() {
        study.rounds += 1;
        conditions.extend(
            samples[conditions.len() - 1..].iter().map(|(state, next)| template.condition(state, next)),
        );
        let Answer::Sat(model) = study.context.solver.solve(&conditions) else { return None };
        let partition = template.instance(&mut study.context, &mut Evaluator::new(&[], &model));
        let (context, count) = (&mut study.context, samples.len());
        let mut refuted = false;
        for obligation in obligations(context.system, &partition)
            .into_iter()
            .filter(|obligation| obligation.location != System::ENTRY)
        {
            let mut state = match template
                .verifier
                .borrow_mut()
                .solve_small(&[obligation.violation], &variables([obligation.violation]))
            {
                Answer::Unsat => continue,
                Answer::Unknown => return None,
                Answer::Sat(model) => context.system.state(obligation.location, &model),
            };
            refuted = true;
            for _ in 0..STEPS_PER_COUNTEREXAMPLE {
                let next = context.step(&state, &[]);
                if next.location == System::END || samples.iter().any(|sample| sample.0 == state) {
                    break;
                }
                samples.push((std::mem::replace(&mut state, next.clone()), next));
                if has_exploded(&state) {
                    break;
                }
            }
        }
        if !refuted {
            return Some(partition);
        }
        study.note(format!("round {}: {} samples", study.rounds, samples.len()));
        if samples.len() == count {
            break;
        }
    }
    None
}

/// An affine function of some variables whose coefficients are unknowns.
struct Affine {
    coefficients: Vec<(Term, Term)>,
    constant: Term,
}

impl Affine {
    fn at(&self, state: &State) -> Term {
        Term::sum(
            Int::ZERO,
            self.coefficients.iter().map(|(variable, unknown)| (*unknown, state.value(*variable))),
        ) + self.constant
    }

    fn instance(&self, model: &mut Evaluator) -> Term {
        Term::sum(
            model.value(self.constant),
            self.coefficients.iter().map(|(variable, unknown)| (*variable, model.value(*unknown))),
        )
    }
}

/// Below the label of one location: a full tree in heap order, whose leaves are consecutive classes.
struct Branch {
    label: Term,
    tests: Vec<Affine>,
    first_class: ClassId,
    ranks: Vec<Affine>,
}

struct Template {
    branches: BTreeMap<LocationId, Branch>,
    /// For each class of a leaf, the unknown that names its successor.
    successors: BTreeMap<ClassId, Term>,
    /// What the unknowns' ranges cannot say.
    domain: Term,
    /// Apart from the learner's solver, so that each keeps what it has asserted.
    verifier: std::cell::RefCell<haltiff_smt::Solver>,
}

impl Template {
    fn new(context: &Context, depth: u32, boldness: u32) -> Self {
        let reach = Int::ONE << boldness as usize;
        let largest = context.constants.last().cloned().unwrap_or_default() + Int::from(2);
        let mut count = 0;
        let mut unknown = |range: Range| {
            count += 1;
            Term::var(Role::Auxiliary, count, range)
        };
        let locations = (System::END + 1..context.system.locations.len())
            .filter(|at| context.system.locations[*at].unmodelled().is_none());
        let leaves = 1 << depth;
        let classes = LAST_STEP + 1 + leaves * locations.clone().count();
        let (mut branches, mut successors, mut domain) = (BTreeMap::new(), BTreeMap::new(), Vec::new());
        for (index, location) in locations.enumerate() {
            let mut affine = |constant: Option<Term>| Affine {
                coefficients: context.live[location]
                    .iter()
                    .map(|variable| (*variable, unknown(Range::between(-&reach, reach.clone()))))
                    .collect(),
                constant: constant.unwrap_or_else(|| {
                    unknown(if boldness == 0 {
                        Range::between(-2, 2)
                    } else {
                        Range::between(-&largest, largest.clone())
                    })
                }),
            };
            let tests: Vec<Affine> = (1..leaves).map(|_| affine(None)).collect();
            // Fitting a rank's constant would raise it one counterexample at a time. This one is large enough at once.
            let ranks = (0..leaves).map(|_| affine(Some(Term::int(&largest * &reach * 2)))).collect();
            for test in &tests {
                let near = context
                    .constants
                    .iter()
                    .flat_map(|constant| [constant.clone(), -constant])
                    .chain([Int::ZERO]);
                domain.push(Term::any(near.map(|constant| {
                    test.constant.plus(-constant).within(&Range::between(-&reach * 2, &reach * 2))
                })));
                // A test and its negation give the same tree.
                domain.extend(test.coefficients.first().map(|(_, first)| first.at_least_zero()));
            }
            let first_class = LAST_STEP + 1 + index * leaves;
            successors.extend(
                (first_class..first_class + leaves)
                    .map(|class| (class, unknown(Range::between(LAST_STEP, classes - 1)))),
            );
            branches.insert(
                location,
                Branch { label: context.system.locations[location].continues(), tests, first_class, ranks },
            );
        }
        let verifier = haltiff_smt::Solver::new(Effort(4_000_000), context.solver.stop.clone()).into();
        Self { branches, successors, domain: Term::all(domain), verifier }
    }

    /// Each class that the state may be in, with the condition on the unknowns for that.
    fn classes(&self, state: &State) -> Vec<(ClassId, Term)> {
        let branch = &self.branches[&state.location];
        if !state.satisfies(branch.label) {
            return vec![(LAST_STEP, Term::bool(true))];
        }
        let mut reached = vec![Term::bool(true)];
        for (node, test) in branch.tests.iter().enumerate() {
            let holds = test.at(state).at_least_zero();
            reached.extend([reached[node] & holds, reached[node] & !holds]);
        }
        (branch.first_class..).zip(reached.split_off(branch.tests.len())).collect()
    }

    /// The theorem's two conditions for one step, and the lower bound of the rank.
    fn condition(&self, state: &State, next: &State) -> Term {
        let branch = &self.branches[&state.location];
        let targets = self.classes(next);
        Term::all(self.classes(state).into_iter().map(|(class, here)| {
            let (rank, successor) = (&branch.ranks[class - branch.first_class], self.successors[&class]);
            here.implies(Term::all(targets.iter().map(|(target, there)| {
                let lowers = if *target == class {
                    haltiff_cert::lowered(&[rank.at(state)], &[rank.at(next)])
                } else {
                    Term::bool(false)
                };
                there.implies(successor.equals(Term::int(*target)) | lowers)
            })))
        }))
    }

    fn instance(&self, context: &mut Context, model: &mut Evaluator) -> Partition {
        let mut partition = Partition::undecided(context.system);
        partition.successors.push(Partition::END);
        partition.successors.extend(
            self.successors
                .values()
                .map(|unknown| usize::try_from(model.value(*unknown)).unwrap_or(LAST_STEP)),
        );
        for (location, branch) in &self.branches {
            let running = branch.tree(0, &partition.successors, model);
            partition.trees[*location] =
                Tree::test(branch.label, running, Tree::member(LAST_STEP, vec![Term::int(0)]));
        }
        let start = Tree::member(LAST_STEP, vec![Term::int(1)]);
        partition.trees[System::ENTRY] = context.edges(System::ENTRY).fold(start, |rest, (index, edge)| {
            Tree::test(
                edge.guard,
                before_step(&partition.trees[edge.target], &mut |term| {
                    context.after(System::ENTRY, index, term)
                }),
                rest,
            )
        });
        partition
    }
}

impl Branch {
    fn tree(&self, node: usize, successors: &[ClassId], model: &mut Evaluator) -> Tree {
        let Some(leaf) = node.checked_sub(self.tests.len()) else {
            let predicate = self.tests[node].instance(model).at_least_zero();
            return Tree::test(
                predicate,
                self.tree(2 * node + 1, successors, model),
                self.tree(2 * node + 2, successors, model),
            );
        };
        let class = self.first_class + leaf;
        Tree::member(
            class,
            if successors[class] == class {
                Vec::new()
            } else {
                vec![Term::int(0), self.ranks[leaf].instance(model)]
            },
        )
    }
}

/// Gives each input the class of the state that its first step leads to.
fn before_step(tree: &Tree, after: &mut impl FnMut(Term) -> Term) -> Tree {
    match tree {
        Tree::Leaf(leaf) => {
            Tree::Leaf(leaf.as_ref().map(|member| Member { ranks: vec![Term::int(1)], ..member.clone() }))
        }
        Tree::Test { predicate, then, otherwise } => {
            Tree::test(after(*predicate), before_step(then, after), before_step(otherwise, after))
        }
    }
}
