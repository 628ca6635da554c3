//! No run of a random loop contradicts its precondition.

use std::collections::HashMap;

use fastrand::Rng;
use haltiff::{Integers, Options, analyze};
use haltiff_c::read;
use haltiff_ir::{Int, Range, State, System};
use haltiff_lower::{Detail, lower};

use crate::condition::condition;

/// Far more than a terminating program of this size takes from small inputs.
const STEPS: usize = 20_000;
const NAMES: [&str; 3] = ["x", "y", "z"];

fn operand(random: &mut Rng) -> String {
    if random.bool() { random.i32(-3..=3).to_string() } else { NAMES[random.usize(..3)].to_owned() }
}

fn test(random: &mut Rng) -> String {
    format!(
        "{} {} {}",
        NAMES[random.usize(..3)],
        ["<", "<=", ">", ">=", "!="][random.usize(..5)],
        operand(random)
    )
}

fn statement(random: &mut Rng, depth: u32) -> String {
    let name = NAMES[random.usize(..3)];
    match random.u8(..if depth == 0 { 5 } else { 10 }) {
        0 | 1 => format!("{name} += {};", operand(random)),
        2 => format!("{name} -= {};", operand(random)),
        3 => format!("{name}--;"),
        4 => format!("{name} = {} / 2;", operand(random)),
        5 | 6 => format!(
            "if ({}) {{ {} }} else {{ {} }}",
            test(random),
            statement(random, depth - 1),
            statement(random, depth - 1)
        ),
        7 => format!("if (__VERIFIER_nondet_int()) {{ {} }}", statement(random, depth - 1)),
        8 => format!("while ({}) {{ {} }}", test(random), statement(random, depth - 1)),
        _ => format!("if ({}) break;", test(random)),
    }
}

fn ends(system: &System, mut state: State, steps: usize, random: &mut Rng) -> bool {
    let sane = Range::between(-(Int::ONE << 2000), Int::ONE << 2000);
    for _ in 0..steps {
        if state.location == System::END || !state.values.iter().all(|value| sane.contains(value)) {
            break;
        }
        let draws: Vec<_> =
            system.choices.iter().map(|choice| (choice.term, Int::from(random.u8(..2)))).collect();
        state = system.step(&state, &draws);
    }
    state.location == System::END
}

#[test]
fn preconditions_agree_with_runs() {
    let count = std::env::var("HALTIFF_LOOPS").ok().and_then(|count| count.parse().ok()).unwrap_or(40);
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("loop.c");
    let mut options = Options::default();
    (options.entry, options.integers) = ("f".to_owned(), Integers::Unbounded);
    (options.timeout, options.refine) =
        (std::time::Duration::from_secs(2), std::time::Duration::from_millis(500));
    let reading = haltiff_c::Options {
        entry: "f".to_owned(),
        integers: haltiff_graph::Integers::Unbounded,
        ..Default::default()
    };
    let (mut terminating, mut diverging) = (0, 0);
    for seed in 0..count {
        let random = &mut Rng::with_seed(seed);
        let source = format!(
            "void f(int x, int y, int z) {{ while ({}) {{ {} {} }} }}\n",
            test(random),
            statement(random, 1),
            statement(random, 1)
        );
        std::fs::write(&path, &source).unwrap();
        let analysis = analyze(&path, &options).unwrap();
        let system = lower(&read(&path, &reading).unwrap().1, Detail::Coarse);
        let inputs: HashMap<_, _> =
            system.inputs.iter().map(|input| (input.name.clone(), input.term)).collect();
        let (terminates, diverges) =
            (condition(&analysis.terminates.c, &inputs), condition(&analysis.diverges.c, &inputs));
        for _ in 0..60 {
            let values: Vec<_> =
                system.inputs.iter().map(|input| (input.term, Int::from(random.i32(-6..=6)))).collect();
            let state = system.state(System::ENTRY, &values);
            let claims = (state.satisfies(terminates), state.satisfies(diverges));
            let context = format!("{source}{analysis:?}\n{values:?}");
            assert!(claims != (true, true) && (claims != (false, false) || !analysis.exact), "{context}");
            if claims.0 {
                terminating += 1;
                assert!(ends(&system, state, STEPS, random), "{context}");
            } else if claims.1 && system.is_deterministic() {
                diverging += 1;
                assert!(!ends(&system, state, 300, random), "{context}");
            }
        }
    }
    assert!(
        terminating > 5 * count && diverging > 5 * count,
        "too few claims were tested: {terminating}, {diverging}"
    );
}
