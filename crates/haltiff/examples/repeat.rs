//! Analyses programs again and again in one process, and prints its peak memory as it goes.
//!
//! Usage: `repeat CALLS THREADS PROGRAM.c...`

use std::error::Error;
use std::sync::atomic::{AtomicUsize, Ordering};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let [calls, threads, programs @ ..] = &arguments[..] else {
        return Err("usage: repeat CALLS THREADS PROGRAM.c...".into());
    };
    let (calls, threads): (usize, usize) = (calls.parse()?, threads.parse()?);
    let options = haltiff::Options::default();
    let verdicts: Result<Vec<_>, _> = programs
        .iter()
        .map(|program| haltiff::analyze(program, &options).map(|found| found.verdict))
        .collect();
    let (verdicts, started) = (verdicts?, AtomicUsize::new(0));
    let work = || {
        let next = || {
            Some(started.fetch_add(1, Ordering::Relaxed) + 1)
                .filter(|call| *call <= calls && !programs.is_empty())
        };
        while let Some(call) = next() {
            let at = call % programs.len();
            let verdict = haltiff::analyze(&programs[at], &options).map(|found| found.verdict).ok();
            assert_eq!(verdict, Some(verdicts[at]), "{}", programs[at]);
            if call % calls.div_ceil(10) == 0 {
                let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
                println!(
                    "{call:6} calls: {}",
                    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("?").trim()
                );
            }
        }
    };
    std::thread::scope(|scope| (0..threads).for_each(|_| _ = scope.spawn(work)));
    Ok(())
}
