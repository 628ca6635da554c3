//! The terms' constructors, their interpreter and their encoding for Z3 agree with plain arithmetic.

use fastrand::Rng;
use haltiff_ir::{Evaluator, Int, Range, Role, Term};
use haltiff_smt::{Answer, Effort, Solver, Stop};

/// A random term, and the value that it must have where the variables have the given values.
struct Generator {
    random: Rng,
    variables: Vec<(Term, i128)>,
}

impl Generator {
    fn new(seed: u64) -> Self {
        let mut random = Rng::with_seed(seed);
        let ranges = [
            (Range::ALL, -300, 300),
            (Range::between(0, 255), 0, 255),
            (Range::between(-8, 7), -8, 7),
            (Range::between(0, 1), 0, 1),
        ];
        let variable =
            |(index, (range, low, high))| (Term::var(Role::State, index, range), random.i128(low..=high));
        Self { variables: ranges.into_iter().enumerate().map(variable).collect(), random }
    }

    fn int(&mut self, depth: u32) -> (Term, i128) {
        if depth == 0 || self.random.u8(..8) == 0 {
            let constant = [self.random.i128(-4..=9), 256, -37][self.random.usize(..12).saturating_sub(9)];
            return if self.random.bool() {
                (Term::int(constant), constant)
            } else {
                self.variables[self.random.usize(..4)]
            };
        }
        let ((a, x), (b, y)) = (self.int(depth - 1), self.int(depth - 1));
        match self.random.u8(..12) {
            0 => (a + b, x + y),
            1 => (a - b, x - y),
            2 => (a * b, x * y),
            3 => (a.floor_div(b), x.checked_div_euclid(y).unwrap_or(0)),
            4 => (a.modulo(b), x.checked_rem_euclid(y).unwrap_or(x)),
            5 => (a.truncating_div(b), x.checked_div(y).unwrap_or(0)),
            6 => (a.truncating_rem(b), x.checked_rem(y).unwrap_or(x)),
            7 => (a.bit_and(b), x & y),
            8 => (a.bit_or(b), x | y),
            9 => (a.bit_xor(b), x ^ y),
            10 => (a.wrapped(&Int::from(-128), 8), i128::from(x as i8)),
            _ => {
                let (condition, holds) = self.bool(depth - 1);
                (Term::ite(condition, a, b), if holds { x } else { y })
            }
        }
    }

    fn bool(&mut self, depth: u32) -> (Term, bool) {
        if depth == 0 || self.random.bool() {
            let ((a, x), (b, y)) = (self.int(depth), self.int(depth));
            return [(a.equals(b), x == y), (a.below(b), x < y), (a.at_least(b), x >= y)]
                [self.random.usize(..3)];
        }
        let ((a, x), (b, y), (c, z)) = (self.bool(depth - 1), self.bool(depth - 1), self.bool(depth - 1));
        [(a & b, x && y), (a | b, x || y), (!a, !x), (Term::ite(a, b, c), if x { y } else { z })]
            [self.random.usize(..4)]
    }
}

#[test]
fn random_terms_have_one_meaning() {
    let count = std::env::var("HALTIFF_TERMS").ok().and_then(|count| count.parse().ok()).unwrap_or(400);
    let mut solver = Solver::new(Effort(4_000_000), Stop::default());
    let mut pinned_down = 0;
    for seed in 0..count {
        let mut generator = Generator::new(seed);
        let (term, value) = generator.int(3);
        let (value, model) = (
            Int::from(value),
            generator.variables.iter().map(|(term, value)| (*term, Int::from(*value))).collect::<Vec<_>>(),
        );
        assert_eq!(Evaluator::new(&[], &model).value(term), value, "seed {seed}: {term:?}");
        assert!(term.range().contains(&value), "seed {seed}: {term:?}");
        let constants = model.iter().map(|(variable, value)| (*variable, Term::int(value.clone())));
        assert_eq!(term.substitute(constants.clone()).as_int(), Some(value.clone()), "seed {seed}: {term:?}");

        let (point, right) = (
            Term::all(constants.map(|(variable, value)| variable.equals(value))),
            term.equals(Term::int(value)),
        );
        assert_ne!(solver.solve(&[point, right]), Answer::Unsat, "seed {seed}: {term:?}");
        pinned_down += u64::from(solver.refutes(&[point, !right]));
    }
    assert!(
        pinned_down * 100 >= count * 99,
        "the solver fixed the value of only {pinned_down} of {count} terms"
    );
}

/// Divisions by constants have normal forms and encodings of their own.
#[test]
fn nested_divisions_by_constants_have_one_meaning() {
    let mut solver = Solver::new(Effort(4_000_000), Stop::default());
    for seed in 0..1500 {
        let Generator { mut random, variables } = Generator::new(seed);
        let (mut term, mut value) = variables[random.usize(..3)];
        for _ in 0..random.u8(1..=4) {
            let (other, its_value) = variables[random.usize(..4)];
            let (factor, offset) = ([1, 1, -1, 2, 3, -6, 171][random.usize(..7)], random.i128(-9..=9));
            let (weight, by) =
                ([0, 0, factor, -factor, 1][random.usize(..5)], [2, 3, 4, 6, 16, 256][random.usize(..6)]);
            let (sum, total) = (
                (term.scaled(factor) + other.scaled(weight)).plus(offset),
                value * factor + its_value * weight + offset,
            );
            (term, value) = if random.u8(..3) == 0 {
                (sum.floor_div(Term::int(by)), total.div_euclid(by))
            } else {
                (sum.modulo(Term::int(by)), total.rem_euclid(by))
            };
        }
        let model: Vec<_> = variables.iter().map(|(term, value)| (*term, Int::from(*value))).collect();
        let mut evaluator = Evaluator::new(&[], &model);
        assert_eq!(evaluator.value(term), Int::from(value), "seed {seed}: {term:?}");
        assert_eq!(evaluator.holds(term.is_zero()), value == 0, "seed {seed}: {term:?}");
        let point =
            Term::all(model.iter().map(|(variable, value)| variable.equals(Term::int(value.clone()))));
        let at_least = |bound: i128| term.at_least(Term::int(bound));
        assert!(matches!(solver.solve(&[point, at_least(value)]), Answer::Sat(_)), "seed {seed}: {term:?}");
        assert!(solver.refutes(&[point, !at_least(value) | at_least(value + 1)]), "seed {seed}: {term:?}");
    }
}

#[test]
fn models_hold_big_numbers() {
    let (x, huge) = (Term::var(Role::State, 0, Range::ALL), -(Int::ONE << 100));
    let answer = Solver::new(Effort::GUESS, Stop::default()).solve(&[x.equals(Term::int(huge.clone()))]);
    assert_eq!(answer, Answer::Sat(vec![(x, huge)]));
}
