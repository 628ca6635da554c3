//! The strongest conjunction of candidates that holds of some states.

use std::rc::Rc;

use haltiff_ir::{Evaluator, Int, Kind, Term};

/// After this many relaxations a bound skips the thresholds that are mere guesses.
const GUESSED_RELAXATIONS: u8 = 3;

/// Where a candidate comes from, from the most telling to the most accidental.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    ClosedForm,
    Guard,
    Sign,
    Residue,
    /// Derived from a guard by following paths for this many steps.
    Derived(u8),
    Octagon,
    Piece,
    Data,
}

/// The candidates `term >= threshold`. A condition is a candidate through its indicator.
#[derive(Debug, Clone)]
pub struct Form {
    pub term: Term,
    pub origin: Origin,
    /// Sorted.
    pub thresholds: Vec<Int>,
    /// Sorted thresholds that the program does not tie to this term.
    pub guesses: Rc<[Int]>,
}

#[derive(Debug, Clone)]
pub struct Bound {
    pub form: Rc<Form>,
    pub low: Int,
    relaxations: u8,
}

#[derive(Debug, Clone, Default)]
pub struct Shape {
    pub bounds: Vec<Bound>,
    /// Each is zero: a basis of the affine relations between some features.
    equalities: Vec<Term>,
}

/// What a shape is made of.
#[derive(Debug, Default)]
pub struct Vocabulary {
    pub forms: Vec<Rc<Form>>,
    /// Simplest first.
    pub features: Vec<Term>,
    /// Whether the least value in the data is a threshold too.
    pub fitted: bool,
}

impl Bound {
    fn relax_to(&mut self, value: &Int) -> bool {
        let below =
            |sorted: &[Int]| sorted[..sorted.partition_point(|threshold| threshold <= value)].last().cloned();
        let guess = (self.relaxations <= GUESSED_RELAXATIONS).then(|| below(&self.form.guesses)).flatten();
        self.relaxations += u8::from(self.relaxations <= GUESSED_RELAXATIONS);
        below(&self.form.thresholds).max(guess).map(|low| self.low = low).is_some() && !self.atom().is_true()
    }

    pub fn atom(&self) -> Term {
        self.form.term.plus(-&self.low).at_least_zero()
    }
}

impl Shape {
    /// `states` must not be empty.
    pub fn around(vocabulary: &Vocabulary, states: &mut [Evaluator]) -> Self {
        let bound = |form: &Rc<Form>| {
            let least = states.iter_mut().map(|state| state.value(form.term)).min()?;
            let mut bound = Bound { form: form.clone(), low: least.clone(), relaxations: 0 };
            (if vocabulary.fitted { !bound.atom().is_true() } else { bound.relax_to(&least) })
                .then_some(bound)
        };
        let bounds = vocabulary.forms.iter().filter_map(bound).collect();
        let equalities =
            vocabulary.features.iter().map(|feature| feature.plus(-states[0].value(*feature))).collect();
        let mut shape = Self { bounds, equalities };
        states.iter_mut().for_each(|state| _ = shape.admit_to_hull(state));
        shape
    }

    /// Weakens the shape just enough to hold of the state, and tells whether that took anything.
    pub fn admit(&mut self, state: &mut Evaluator) -> bool {
        let mut changed = self.admit_to_hull(state);
        self.bounds.retain_mut(|bound| {
            let value = state.value(bound.form.term);
            changed |= value < bound.low;
            value >= bound.low || bound.relax_to(&value)
        });
        changed
    }

    fn admit_to_hull(&mut self, state: &mut Evaluator) -> bool {
        let mut errors: Vec<Int> = self.equalities.iter().map(|equality| state.value(*equality)).collect();
        let Some(first) = errors.iter().position(|error| !error.is_zero()) else { return false };
        let (pivot, pivot_error) = (self.equalities.remove(first), errors.remove(first));
        for (equality, error) in self.equalities.iter_mut().zip(errors).filter(|(_, error)| !error.is_zero())
        {
            let combined = Term::sum(Int::ZERO, [(*equality, pivot_error.clone()), (pivot, -error)]);
            *equality =
                if let Kind::IsZero(reduced) = combined.is_zero().kind() { reduced } else { combined };
        }
        true
    }

    /// The number of candidates that the state falsifies.
    pub fn distance(&self, state: &mut Evaluator) -> usize {
        let bounds = self.bounds.iter().filter(|bound| state.value(bound.form.term) < bound.low).count();
        bounds + usize::from(self.equalities.iter().any(|equality| !state.value(*equality).is_zero()))
    }

    pub fn formula(&self) -> Term {
        Term::all(
            self.bounds
                .iter()
                .map(Bound::atom)
                .chain(self.equalities.iter().map(|equality| equality.is_zero())),
        )
    }

    /// Drops the candidates that are not linear, and tells whether there were any.
    pub fn linearise(&mut self) -> bool {
        let count = self.bounds.len() + self.equalities.len();
        self.bounds.retain(|bound| bound.form.term.is_linear());
        self.equalities.retain(|equality| equality.is_linear());
        self.bounds.len() + self.equalities.len() < count
    }

    /// Turns each equality into two bounds, which can be dropped one at a time.
    pub fn split_equalities(&mut self) {
        for side in
            std::mem::take(&mut self.equalities).into_iter().flat_map(|equality| [equality, -equality])
        {
            let (constant, parts) = side.summands();
            let (term, low) = (Term::sum(Int::ZERO, parts), -constant);
            let form = self
                .bounds
                .iter()
                .position(|bound| bound.form.term == term)
                .map(|at| self.bounds.remove(at).form);
            let form = form.unwrap_or_else(|| {
                Rc::new(Form { term, origin: Origin::Data, thresholds: Vec::new(), guesses: Rc::new([]) })
            });
            self.bounds.push(Bound { form, low, relaxations: 0 });
        }
    }

    /// Moves the bound on `term` to its next weaker threshold, if it has one.
    pub fn weaken(&mut self, term: Term) -> bool {
        let Some(bound) = self.bounds.iter_mut().find(|bound| bound.form.term == term) else { return false };
        bound.relaxations = 0;
        bound.relax_to(&(&bound.low - Int::ONE))
    }
}
