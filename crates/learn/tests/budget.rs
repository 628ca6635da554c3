//! A budget of work ends the learning without a clock.

use std::path::Path;
use std::time::Duration;

use haltiff_cert::Verdict;
use haltiff_learn::{Ending, Learner, Problem, Progress, Settings, learn_within};
use haltiff_lower::{Detail, lower};
use haltiff_machine::Machine;

fn outcome(benchmark: &str, budget: u64) -> (Verdict, Ending) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../benchmarks").join(benchmark);
    let program = haltiff_c::read(&path, &Default::default()).unwrap().1;
    let (system, machine) = (lower(&program, Detail::Coarse), Machine::new(&program));
    let problem =
        Problem { guide: &|_, _| (None, true), system: &system, finer: &|| None, executable: &machine };
    let settings = Settings { learner: Learner::Auto, refine: Duration::ZERO, stop: Default::default() };
    let mut verdict = Verdict::Unknown;
    let ending = learn_within(&problem, &settings, budget, &mut |progress| {
        if let Progress::Found(finding) = progress {
            verdict = finding.proof.verdict();
        }
    });
    (verdict, ending)
}

#[test]
fn a_small_budget_decides_an_easy_loop_and_gives_up_on_an_open_one() {
    assert_eq!(outcome("loops/two-phases.c", 200_000).1, Ending::Decided);
    assert!(matches!(outcome("loops/collatz.c", 200_000), (Verdict::Unknown, Ending::GaveUp(_))));
}
