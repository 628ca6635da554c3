//! The clock protocols of `benchmarks/reactive`.

use std::collections::BTreeMap;

use haltiff_cert::Verdict;
use haltiff_ltl::Answer;

use crate::{ask, exact, holds_for, orbit, reactive};

const THREE_CLOCK_FORMULAS: [&str; 3] = ["G 'safe'", "G F 'a == b && b == c'", "F 'a == b && b == c'"];

#[test]
fn every_expected_row_holds_with_work_that_ignores_the_resolution() {
    let table = std::fs::read_to_string(reactive("expected.tsv")).unwrap();
    let mut queries = BTreeMap::new();
    for row in table.lines().skip(1) {
        let [file, flags, formula, verdict] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}")
        };
        let answers = ask(&reactive(file), flags, &[formula]);
        assert_eq!(
            exact(&answers)[0].verdict(),
            if verdict == "true" { Verdict::True } else { Verdict::False },
            "{row}"
        );
        let (resolution, variant) = flags.split_once(' ').unwrap();
        queries.insert(
            (resolution, file, variant, formula.contains('F')),
            answers.run.statistics.solver_queries,
        );
    }
    assert_eq!(queries.len(), 56);
    for ((_, file, variant, live), finest) in queries.iter().filter(|(key, _)| key.0 == "-DR=100000000") {
        assert!(*finest <= 2 * queries[&("-DR=100", *file, *variant, *live)], "{file} {variant}");
    }
}

#[test]
fn three_clocks_are_decided_at_a_fine_resolution() {
    for file in ["median.c", "average.c"] {
        for (correct, verdict) in [(1, Verdict::True), (0, Verdict::False)] {
            let answers = ask(
                &reactive(file),
                &format!("-DR=10000 -DCORRECT={correct} --refine=0"),
                &THREE_CLOCK_FORMULAS[..2],
            );
            let verdicts = answers.checked.iter().flat_map(|checked| &checked.1).map(Answer::verdict);
            assert!(verdicts.eq([verdict; 2]), "{}", answers.text());
        }
    }
}

/// A three-clock model, written again in Rust.
struct Protocol {
    file: &'static str,
    resolution: i64,
    latest_start: i64,
    safe_distance: i64,
    exchange: fn([i64; 3]) -> [i64; 3],
}

#[derive(PartialEq, Clone, Copy)]
struct State {
    clocks: [i64; 3],
    timer: i64,
    safe: bool,
}

impl Protocol {
    /// Only the clocks' differences matter, so the earliest is kept at 0, and the states are finitely many.
    fn step(&self, state: State, correct: bool) -> State {
        let State { clocks: [a, b, c], timer, safe } = state;
        let (clocks, timer) = match timer < self.resolution {
            _ if !safe => return state,
            true => ([a + 3, b + 4, c + 5], timer + 1),
            false => (if correct { (self.exchange)(state.clocks) } else { state.clocks }, 0),
        };
        let clocks = clocks.map(|clock| clock - clocks.iter().min().unwrap());
        State { clocks, timer, safe: clocks.iter().all(|clock| *clock <= self.safe_distance) }
    }

    fn enumerate(&self, clocks: [i64; 3], correct: bool) -> [bool; 3] {
        let (states, again) =
            orbit(State { clocks, timer: 0, safe: true }, |state| self.step(*state, correct));
        let agree = |state: &State| state.clocks == [state.clocks[0]; 3];
        [states.iter().all(|state| state.safe), states[again..].iter().any(agree), states.iter().any(agree)]
    }
}

#[test]
fn three_clocks_agree_with_enumeration() {
    let median = |mut clocks: [i64; 3]| {
        clocks.sort_unstable();
        [clocks[1]; 3]
    };
    let average = |clocks: [i64; 3]| {
        let trusted = |own: i64| clocks.map(|other| if (own - other).abs() <= 9 { other } else { own });
        clocks.map(|own| trusted(own).iter().sum::<i64>() / 3)
    };
    for protocol in [
        Protocol { file: "median.c", resolution: 6, latest_start: 6, safe_distance: 18, exchange: median },
        Protocol { file: "average.c", resolution: 1, latest_start: 8, safe_distance: 10, exchange: average },
    ] {
        for correct in [true, false] {
            let flags = format!("-DR={} -DCORRECT={}", protocol.resolution, u8::from(correct));
            let answers = ask(&reactive(protocol.file), &flags, &THREE_CLOCK_FORMULAS);
            let starts = protocol.latest_start + 1;
            for input in
                (0..starts.pow(3)).map(|code| [0, 1, 2].map(|digit| code / starts.pow(digit) % starts))
            {
                let found: Vec<bool> =
                    exact(&answers).iter().map(|answer| holds_for(answer, &input)).collect();
                assert_eq!(found, protocol.enumerate(input, correct), "{} {flags} {input:?}", protocol.file);
            }
        }
    }
}
