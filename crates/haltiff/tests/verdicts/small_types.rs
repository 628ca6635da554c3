//! One or two loops over 8-bit and 16-bit types: the precondition is held against the runs from all inputs.

use std::collections::HashMap;
use std::time::Duration;

use fastrand::Rng;
use haltiff::{Options, analyze};
use haltiff_ir::{Evaluator, Int, Range, Role, Term};

use crate::condition::condition;

/// The name, the least value and the number of values.
type Type = (&'static str, i64, i64);

const TYPES: [Type; 4] = [
    ("unsigned char", 0, 256),
    ("signed char", -128, 256),
    ("unsigned short", 0, 65536),
    ("short", -32768, 65536),
];
const NAMES: [&str; 4] = ["a", "b", "i", "t"];
const COUNTER: usize = 2;
const TOTAL: usize = 3;

/// A constant, or one of [`NAMES`].
#[derive(Clone, Copy)]
enum Operand {
    Constant(i64),
    Variable(usize),
}

/// `while (variable TEST bound) { variable UPDATE= by; t += gain; }`
struct Loop {
    variable: usize,
    test: &'static str,
    bound: Operand,
    update: &'static str,
    by: i64,
    gain: i64,
}

struct Program {
    kind: Type,
    start: Operand,
    loops: Vec<Loop>,
}

/// For a bound and a value, the number of rounds and the last value, unless the loop never ends.
type Outcomes = HashMap<(i64, i64), Option<(i64, i64)>>;

impl Operand {
    fn text(self) -> String {
        match self {
            Self::Constant(value) => value.to_string(),
            Self::Variable(index) => NAMES[index].to_owned(),
        }
    }

    fn value(self, values: &[i64]) -> i64 {
        match self {
            Self::Constant(value) => value,
            Self::Variable(index) => values[index],
        }
    }
}

fn wrapped(value: i64, (_, low, count): Type) -> i64 {
    (value - low).rem_euclid(count) + low
}

impl Loop {
    fn random(random: &mut Rng, variable: usize, bound: Operand) -> Self {
        let update = ["+", "+", "+", "-", "-", "-", "*", "/", ">>"][random.usize(..9)];
        let steps: &[i64] = match update {
            "+" | "-" => &[1, 1, 2, 2, 3, 4, 5, 6, 8, 10, 12, 100],
            "*" => &[2, 2, 4],
            "/" => &[2, 10],
            _ => &[1, 1, 4],
        };
        let tests = if matches!(update, "+" | "*") { ["<", "<=", "!="] } else { [">", ">=", "!="] };
        Self {
            variable,
            test: tests[random.usize(..3)],
            bound,
            update,
            by: steps[random.usize(..steps.len())],
            gain: 0,
        }
    }

    fn next(&self, value: i64, bound: i64, kind: Type) -> Option<i64> {
        let goes_on = match self.test {
            "<" => value < bound,
            "<=" => value <= bound,
            ">" => value > bound,
            ">=" => value >= bound,
            _ => value != bound,
        };
        let next = match self.update {
            "+" => value + self.by,
            "-" => value - self.by,
            "*" => value * self.by,
            "/" => value / self.by,
            _ => value >> self.by,
        };
        goes_on.then(|| wrapped(next, kind))
    }

    fn run(&self, mut value: i64, bound: i64, kind: Type, known: &mut Outcomes) -> Option<(i64, i64)> {
        let mut path = Vec::new();
        while !known.contains_key(&(bound, value)) {
            let next = self.next(value, bound, kind);
            // A value that is met again while it is on the path lies on a cycle.
            known.insert((bound, value), next.is_none().then_some((0, value)));
            let Some(next) = next else { break };
            path.push(std::mem::replace(&mut value, next));
        }
        path.into_iter().rev().try_fold(known[&(bound, value)]?, |(rounds, last), earlier| {
            known.insert((bound, earlier), Some((rounds + 1, last)));
            Some((rounds + 1, last))
        })
    }
}

impl Program {
    /// A 16-bit program has one input, which its counter starts from, so that its runs share their states.
    fn random(random: &mut Rng) -> Self {
        let kind @ (_, low, count) = TYPES[[0, 0, 0, 1, 2, 2, 3][random.usize(..7)]];
        let is_narrow = count == 256;
        let constant = |random: &mut Rng| {
            Operand::Constant(
                [0, 0, 0, 1, 1, 7, 10, 100, low + count - 1, low + count - 6][random.usize(..10)],
            )
        };
        let start = if is_narrow && random.bool() { constant(random) } else { Operand::Variable(0) };
        let needs_input = matches!(start, Operand::Constant(_));
        let bound =
            if needs_input || is_narrow && random.bool() { Operand::Variable(1) } else { constant(random) };
        let mut loops = vec![Loop::random(random, COUNTER, bound)];
        if random.bool() {
            let variable = if random.bool() { COUNTER } else { TOTAL };
            loops[0].gain = if variable == TOTAL { random.i64(1..=4) } else { 0 };
            let bound = if needs_input && random.bool() { Operand::Variable(0) } else { constant(random) };
            loops.push(Loop::random(random, variable, bound));
        }
        Self { kind, start, loops }
    }

    fn source(&self) -> String {
        let name = self.kind.0;
        let mut text = format!("void f({name} a, {name} b) {{\n  {name} i = {}, t = 0;\n", self.start.text());
        for Loop { variable, test, bound, update, by, gain } in &self.loops {
            let (variable, bound) = (NAMES[*variable], bound.text());
            let total = if *gain == 0 { String::new() } else { format!(" t += {gain};") };
            text += &format!("  while ({variable} {test} {bound}) {{ {variable} {update}= {by};{total} }}\n");
        }
        text + "}\n"
    }

    fn ends(&self, [a, b]: [i64; 2], known: &mut [Outcomes; 2]) -> bool {
        let mut values = [a, b, self.start.value(&[a, b]), 0];
        self.loops.iter().zip(known).all(|(each, known)| {
            let outcome = each.run(values[each.variable], each.bound.value(&values), self.kind, known);
            outcome.is_some_and(|(rounds, last)| {
                values[each.variable] = last;
                values[TOTAL] = wrapped(values[TOTAL] + rounds * each.gain, self.kind);
                true
            })
        })
    }
}

/// Set `HALTIFF_SMALL_LOOPS` for more programs.
#[test]
fn preconditions_agree_with_all_runs_and_are_nearly_always_exact() {
    let count = std::env::var("HALTIFF_SMALL_LOOPS").ok().and_then(|count| count.parse().ok()).unwrap_or(20);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("loops.c");
    let mut options = Options::default();
    (options.entry, options.timeout) = ("f".to_owned(), Duration::from_secs(10));
    let mut inexact = Vec::new();
    for seed in 0..count {
        let program = Program::random(&mut Rng::with_seed(seed));
        let (source, (_, low, size)) = (program.source(), program.kind);
        std::fs::write(&path, &source).unwrap();
        let analysis = analyze(&path, &options).unwrap();
        let input = |index: usize| {
            (NAMES[index].to_owned(), Term::var(Role::State, index, Range::between(low, low + size - 1)))
        };
        let inputs = HashMap::from([input(0), input(1)]);
        let claims = [&analysis.terminates.c, &analysis.diverges.c].map(|claim| condition(claim, &inputs));
        let mut known = Default::default();
        for values in (0..1 << 16).map(|code| [low + code % size, low + code / size]) {
            let state = values.map(Int::from);
            let [terminates, diverges] = claims.map(|claim| Evaluator::new(&state, &[]).holds(claim));
            let is_right = if program.ends(values, &mut known) { !diverges } else { !terminates };
            assert!(
                is_right && (terminates || diverges || !analysis.exact),
                "{source}{values:?}\n{analysis:?}"
            );
        }
        inexact.extend((!analysis.exact).then_some(source));
    }
    println!("{} of {count} are exact. The others:\n{}", count - inexact.len() as u64, inexact.concat());
    // The limits are times, so a slow machine may lose a few more.
    assert!(inexact.len() as u64 * 5 <= count);
}
