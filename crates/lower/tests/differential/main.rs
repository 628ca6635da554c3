//! Compares the machine and the lowered system with gcc, on random programs.
//!
//! `HALTIFF_PROGRAMS` sets how many programs each test tries, and `HALTIFF_SEED` the first one.

mod gcc;
mod generate;
mod memory;
mod observe;

use std::fs;
use std::path::Path;

use haltiff_c::Options;
use haltiff_graph::Integers;
use haltiff_lower::Detail;
use haltiff_machine::Machine;

use generate::INPUTS;
use observe::Fates;

/// The runs of each program.
const CASES: usize = 6;
/// The programs for one call of gcc.
const BATCH: usize = 100;

const LIBRARY: &str = "void *malloc(unsigned long), *calloc(unsigned long, unsigned long), free(void *);
void *memset(void *, int, unsigned long), *memcpy(void *, const void *, unsigned long);
void *memmove(void *, const void *, unsigned long);
";

struct Subject {
    seed: u64,
    source: String,
    /// The arguments of `@run`.
    cases: Vec<[i64; INPUTS + 1]>,
}

#[derive(Default, Debug)]
struct Tally {
    /// Runs in which the machine gave gcc's result.
    machine: usize,
    /// Runs under [`Integers::C`] that overflow, for which the machine's result is the reference.
    overflowing: usize,
    /// Runs that the system decided, and runs in which it depended on a havoc.
    system: usize,
    open: usize,
    /// Runs for which gcc gives no result.
    crashed: usize,
}

impl Subject {
    fn new(seed: u64, with_memory: bool) -> Self {
        let mut rng = fastrand::Rng::with_seed(!seed);
        let mut input = |case: usize| match rng.usize(..=case.min(2)) {
            0 => rng.i64(-5..10),
            1 => (1i64 << [7, 8, 15, 16, 31, 32, 63][rng.usize(..7)]).wrapping_sub(rng.i64(..).rem_euclid(2)),
            _ => rng.i64(..) >> rng.u8(..64),
        };
        let cases = (0..CASES).map(|case| [case as i64, input(case), input(case), input(case)]).collect();
        Self { seed, source: generate::program(seed, with_memory), cases }
    }

    fn compare(
        &self,
        path: &Path,
        integers: Integers,
        exact: bool,
        results: &[Option<u64>],
        tally: &mut Tally,
    ) -> Result<(), String> {
        let options = Options { integers, ..Options::default() };
        let (_, program) = haltiff_c::read(path, &options).map_err(|error| error.to_string())?;
        let machine = Machine::new(&program);
        let mut systems = vec![haltiff_lower::lower(&program, Detail::Coarse)];
        systems.extend(haltiff_lower::lower_finer(&program));
        for (case, expected) in self.cases.iter().zip(results) {
            let Some(expected) = expected else {
                tally.crashed += 1;
                continue;
            };
            let result = match observe::machine(&machine, case) {
                (Ok(result), true) => {
                    tally.overflowing += 1;
                    result
                }
                // Mathematical integers may outgrow the machine's.
                (Err(_), true) => continue,
                (result, false) if result != Ok(*expected) => {
                    return Err(format!("{case:?}: gcc gives {expected}, the machine {result:?}"));
                }
                (_, false) => {
                    tally.machine += 1;
                    *expected
                }
            };
            for system in &systems {
                let bounds = [(Some(result), Fates::SPINS), (result.checked_sub(1), Fates::ENDS)];
                let mut decided = true;
                for (bound, right) in bounds {
                    let Some(bound) = bound else { continue };
                    let fates = observe::system(system, case, bound);
                    decided &= fates == right;
                    if !fates.includes(right) || (exact && result == *expected && fates != right) {
                        return Err(format!(
                            "{case:?} gives {result}, but with the bound {bound} the system has {fates:?}"
                        ));
                    }
                }
                *(if decided { &mut tally.system } else { &mut tally.open }) += 1;
            }
        }
        Ok(())
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().expect("a number"))
}

fn compare_with_gcc(with_memory: bool) {
    if !gcc::is_installed() {
        assert!(std::env::var_os("CI").is_none(), "gcc is missing");
        return eprintln!("skipped: gcc for x86-64 is missing");
    }
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("subject.c");
    let first = setting("HALTIFF_SEED", 0);
    let seeds: Vec<u64> = (first..first + setting("HALTIFF_PROGRAMS", 60)).collect();
    let (mut tally, mut failures) = (Tally::default(), Vec::new());
    for batch in seeds.chunks(BATCH) {
        let subjects: Vec<_> = batch.iter().map(|seed| Subject::new(*seed, with_memory)).collect();
        for (subject, results) in subjects.iter().zip(gcc::results(&subjects, folder.path()).chunks(CASES)) {
            let source = observe::harness(&subject.source);
            fs::write(&path, &source).unwrap();
            for integers in [Integers::Wrap, Integers::C] {
                if let Err(fault) = subject.compare(&path, integers, !with_memory, results, &mut tally) {
                    let kind = if with_memory { "memory" } else { "integers" };
                    let kept =
                        Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("{kind}-{}.c", subject.seed));
                    fs::write(&kept, &source).unwrap();
                    failures.push(format!("{} ({integers:?}): {fault}", kept.display()));
                    break;
                }
            }
        }
    }
    eprintln!("{} programs: {tally:?}", seeds.len());
    assert!(failures.is_empty(), "{} programs differ:\n{}", failures.len(), failures.join("\n"));
    assert!(tally.crashed * 100 < tally.machine, "gcc gave too few results");
    assert!(tally.system > 0, "the system decided nothing");
}

/// The frontend needs more stack than a test has.
fn on_large_stack(test: fn()) {
    std::thread::Builder::new().stack_size(512 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn integer_programs_agree_with_gcc() {
    on_large_stack(|| compare_with_gcc(false));
}

#[test]
fn memory_programs_do_not_contradict_gcc() {
    on_large_stack(|| compare_with_gcc(true));
}
