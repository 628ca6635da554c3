//! Random formulas on random finite models, against their direct value on each run.

use fastrand::Rng;

use crate::{ask_about, exact, holds_for, orbit};

const MODELS: u64 = 25;
const FORMULAS_PER_MODEL: usize = 4;
/// Both variables stay below this.
const SIZE: i64 = 6;

type State = [i64; 2];
/// C text, and what it computes.
type Code<T> = (String, Box<dyn Fn(State) -> T>);

fn value(random: &mut Rng, own: usize) -> Code<i64> {
    let (name, [a, b, c]) = (["x", "y"][own], [0..3, 0..3, 0..SIZE].map(|range| random.i64(range)));
    match random.u8(0..6) {
        0 => (c.to_string(), Box::new(move |_| c)),
        1 => (format!("({name} + 1) % {SIZE}"), Box::new(move |state| (state[own] + 1) % SIZE)),
        2 => (
            format!("{name} > 0 ? {name} - 1 : {c}"),
            Box::new(move |state| if state[own] > 0 { state[own] - 1 } else { c }),
        ),
        3 => (name.to_owned(), Box::new(move |state| state[own])),
        4 => (format!("(x + y + {a} % 2) / 2"), Box::new(move |[x, y]| (x + y + a % 2) / 2)),
        _ => (
            format!("({a} * x + {b} * y + {c}) % {SIZE}"),
            Box::new(move |[x, y]| (a * x + b * y + c) % SIZE),
        ),
    }
}

fn condition(random: &mut Rng) -> Code<bool> {
    let bound = random.i64(1..SIZE);
    match random.u8(0..6) {
        0 => (format!("x < {bound}"), Box::new(move |[x, _]| x < bound)),
        1 => (format!("y == {bound}"), Box::new(move |[_, y]| y == bound)),
        2 => ("x == y".to_owned(), Box::new(|[x, y]| x == y)),
        3 => ("x % 2".to_owned(), Box::new(|[x, _]| x % 2 != 0)),
        4 => (format!("x > y || y > {bound}"), Box::new(move |[x, y]| x > y || y > bound)),
        _ => (format!("x + y > {bound}"), Box::new(move |[x, y]| x + y > bound)),
    }
}

/// A loop, and the next state at its head. A run that ends keeps its state.
fn model(random: &mut Rng) -> Code<State> {
    let never: Code<bool> = ("0".to_owned(), Box::new(|_| false));
    let (exit, branch) = (if random.u8(0..3) == 0 { condition(random) } else { never }, condition(random));
    let [then, otherwise, last] = [0, 0, 1].map(|own| value(random, own));
    let text = format!(
        "if (x < 0 || x >= {SIZE} || y < 0 || y >= {SIZE}) return 0;\n\
         while (!({})) {{ if ({}) x = {}; else x = {}; y = {}; }}",
        exit.0, branch.0, then.0, otherwise.0, last.0
    );
    let step = move |state: State| {
        let x = if branch.1(state) { then.1(state) } else { otherwise.1(state) };
        if exit.1(state) { state } else { [x, last.1([x, state[1]])] }
    };
    (text, Box::new(step))
}

enum Formula {
    Atom(usize),
    Unary(char, Box<Formula>),
    Binary(&'static str, Box<Formula>, Box<Formula>),
}

struct Run<'a> {
    states: Vec<State>,
    again: usize,
    atoms: &'a [Code<bool>],
}

impl Formula {
    fn random(random: &mut Rng, depth: u8, strong: bool) -> Self {
        let (kind, unary, binary) =
            (random.u8(0..8), random.usize(..3 + 2 * usize::from(strong)), random.usize(..5));
        if depth == 0 || kind == 0 {
            return Self::Atom(random.usize(..2));
        }
        let mut operand = || Box::new(Self::random(random, depth - 1, strong));
        match kind {
            1..=4 => Self::Unary(['!', 'G', 'F', 'X', 'X'][unary], operand()),
            _ => Self::Binary(["&&", "||", "->", "U", "U"][binary], operand(), operand()),
        }
    }

    fn text(&self, atoms: &[Code<bool>]) -> String {
        match self {
            Self::Atom(index) => format!("'{}'", atoms[*index].0),
            Self::Unary(operator, inner) => format!("{operator} {}", inner.text(atoms)),
            Self::Binary(operator, left, right) => {
                format!("({} {operator} {})", left.text(atoms), right.text(atoms))
            }
        }
    }

    fn holds(&self, run: &Run, now: usize) -> bool {
        let next = |time: &usize| if time + 1 < run.states.len() { time + 1 } else { run.again };
        let mut future = std::iter::successors(Some(now), |time| Some(next(time))).take(run.states.len());
        match self {
            Self::Atom(index) => run.atoms[*index].1(run.states[now]),
            Self::Unary('!', inner) => !inner.holds(run, now),
            Self::Unary('G', inner) => future.all(|time| inner.holds(run, time)),
            Self::Unary('F', inner) => future.any(|time| inner.holds(run, time)),
            Self::Unary(_, inner) => inner.holds(run, next(&now)),
            Self::Binary("&&", left, right) => left.holds(run, now) && right.holds(run, now),
            Self::Binary("||", left, right) => left.holds(run, now) || right.holds(run, now),
            Self::Binary("->", left, right) => !left.holds(run, now) || right.holds(run, now),
            Self::Binary(_, left, right) => future
                .find(|time| right.holds(run, *time) || !left.holds(run, *time))
                .is_some_and(|time| right.holds(run, time)),
        }
    }
}

fn compare(strong: bool) {
    let mut mixed = 0;
    for seed in (0..MODELS).map(|index| 2 * index + u64::from(strong)) {
        let random = &mut Rng::with_seed(seed);
        let ((body, step), atoms) = (model(random), [condition(random), condition(random)]);
        let formulas = [(); FORMULAS_PER_MODEL].map(|()| Formula::random(random, 3, strong));
        let texts = formulas.each_ref().map(|formula| formula.text(&atoms));
        println!("seed {seed}: {body}\n{texts:?}");
        let answers =
            ask_about(&body, if strong { "--strong" } else { "" }, &texts.each_ref().map(String::as_str));
        for (formula, answer) in formulas.iter().zip(exact(&answers)) {
            let mut failing = 0;
            for input in (0..SIZE * SIZE).map(|code| [code / SIZE, code % SIZE]) {
                let (states, again) = orbit(input, |state| step(*state));
                let holds = formula.holds(&Run { states, again, atoms: &atoms }, 0);
                assert_eq!(holds_for(answer, &input), holds, "{input:?}\n{}", answers.text());
                failing += i64::from(!holds);
            }
            assert_eq!(answer.lasso().is_some(), failing > 0);
            mixed += u64::from((1..SIZE * SIZE).contains(&failing));
        }
    }
    assert!(mixed >= MODELS, "only {mixed} formulas depend on the input");
}

#[test]
fn formulas_without_next_agree_with_their_direct_value() {
    compare(false);
}

#[test]
fn formulas_with_next_agree_with_their_direct_value() {
    compare(true);
}
