//! The three answers, and the budget under which they are given.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use haltiff_ir::{Draws, Evaluator, Int, Kind, Range, Term, subterms, variables};
use rustc_hash::FxHashMap;

use crate::facts::bit_and_lemma;
use crate::z3_backend::Backend;

/// Rounds in which a model that misreads a bit operation is refuted, before the answer is unknown.
const BIT_LEMMA_ROUNDS: usize = 6;

const GUESSES: usize = 60;
const LARGEST_GUESSED: u32 = 1500;

/// A value for each variable of a query.
pub type Model = Draws;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Answer {
    /// The interpreter has confirmed the model.
    Sat(Model),
    Unsat,
    Unknown,
}

/// How much one query may cost, in Z3's resource units, so that answers do not depend on the machine.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Effort(pub u32);

impl Effort {
    pub const GUESS: Self = Self(400_000);
    pub const PROOF: Self = Self(200_000_000);
}

/// Tells running work to end. Clones share the request, and each has its own deadline.
#[derive(Debug, Clone, Default)]
pub struct Stop {
    requested: Arc<AtomicBool>,
    deadline: Option<Instant>,
}

impl Stop {
    pub fn request(&self) {
        self.requested.store(true, Ordering::Relaxed);
    }

    pub fn is_due(&self) -> bool {
        self.requested.load(Ordering::Relaxed)
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Also due at `deadline`.
    pub fn or_at(&self, deadline: Instant) -> Self {
        let deadline = self.deadline.map_or(deadline, |own| own.min(deadline));
        Self { requested: self.requested.clone(), deadline: Some(deadline) }
    }
}

/// Z3 starts only when a query needs it. Once `stop` is due, every such query is unknown.
pub struct Solver {
    pub effort: Effort,
    pub stop: Stop,
    /// So it is once [`Solver::spent`] gets to this.
    pub budget: u64,
    backend: Option<Backend>,
    known: FxHashMap<Term, (Answer, Effort)>,
    queries: u64,
    unanswered: u64,
}

impl Solver {
    pub fn new(effort: Effort, stop: Stop) -> Self {
        Self {
            effort,
            stop,
            budget: u64::MAX,
            backend: None,
            known: FxHashMap::default(),
            queries: 0,
            unanswered: 0,
        }
    }

    pub fn has_stopped(&self) -> bool {
        self.stop.is_due() || self.spent() >= self.budget
    }

    /// The number of queries that reached Z3.
    pub fn queries(&self) -> u64 {
        self.queries
    }

    /// How many of them it could not answer.
    pub fn unanswered(&self) -> u64 {
        self.unanswered
    }

    /// Whether the conjunction has a model. Parts that the previous query also began with stay asserted,
    /// so put large shared ones first.
    pub fn solve(&mut self, parts: &[Term]) -> Answer {
        let whole = Term::all(parts.iter().copied());
        if whole.is_false() {
            return Answer::Unsat;
        }
        match self.known.get(&whole) {
            Some((Answer::Unknown, effort)) if *effort < self.effort => {}
            Some((answer, _)) => return answer.clone(),
            None => {}
        }
        if Evaluator::default().holds(whole) {
            return Answer::Sat(Model::new());
        }
        let answer = guessed_model(whole).map_or_else(|| self.ask(parts, whole), Answer::Sat);
        self.unanswered += u64::from(answer == Answer::Unknown);
        if !self.has_stopped() {
            self.known.insert(whole, (answer.clone(), self.effort));
        }
        answer
    }

    /// Whether the conjunction is known to have no model.
    pub fn refutes(&mut self, parts: &[Term]) -> bool {
        self.solve(parts) == Answer::Unsat
    }

    /// As [`Solver::solve`], with a model in which `values` are small if there is one.
    pub fn solve_small(&mut self, parts: &[Term], values: &[Term]) -> Answer {
        let answer = self.solve(parts);
        let Answer::Sat(model) = &answer else { return answer };
        let mut evaluator = Evaluator::new(&[], model);
        let found: Vec<Int> = values.iter().map(|value| evaluator.value(*value)).collect();
        for reach in [4, 40, 2000, 1_000_000] {
            let small = Range::between(-reach, reach);
            if found.iter().all(|value| small.contains(value)) {
                break;
            }
            let bounded = [parts, &[Term::all(values.iter().map(|value| value.within(&small)))]].concat();
            if let smaller @ Answer::Sat(_) = self.solve(&bounded) {
                return smaller;
            }
        }
        answer
    }

    /// The work done so far, in about the units of [`Effort`].
    pub fn spent(&self) -> u64 {
        self.backend.as_ref().map_or(0, Backend::spent)
    }

    fn ask(&mut self, parts: &[Term], whole: Term) -> Answer {
        let mut parts: Vec<Term> = parts.iter().copied().filter(|part| !part.is_true()).collect();
        for _ in 0..BIT_LEMMA_ROUNDS {
            if self.has_stopped() {
                break;
            }
            self.queries += 1;
            let answer = self.backend.get_or_insert_with(Backend::new).check(&parts, self.effort);
            let Answer::Sat(model) = &answer else { return answer };
            let mut evaluator = Evaluator::new(&[], model);
            if evaluator.holds(whole) {
                return answer;
            }
            let lemmas = Term::all(subterms([whole]).into_iter().filter_map(|term| match term.kind() {
                Kind::BitAnd(a, b) => {
                    Some(bit_and_lemma(a, b, term, (evaluator.value(a), evaluator.value(b))))
                }
                _ => None,
            }));
            if lemmas.is_true() {
                break;
            }
            parts.push(lemmas);
        }
        Answer::Unknown
    }
}

/// Z3 can take long to find even a tiny model of a non-linear condition, so some are tried first.
fn guessed_model(condition: Term) -> Option<Model> {
    if condition.is_linear() || condition.size() > LARGEST_GUESSED {
        return None;
    }
    let (used, mut random) = (variables([condition]), fastrand::Rng::with_seed(0));
    let guess = |attempt: usize| -> Model {
        let reach = 2 + attempt as i32 / 5;
        used.iter()
            .map(|variable| (*variable, variable.range().clamp(random.i32(-reach..=reach).into())))
            .collect()
    };
    (0..GUESSES).map(guess).find(|model| Evaluator::new(&[], model).holds(condition))
}
