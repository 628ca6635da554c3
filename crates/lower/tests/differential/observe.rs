//! Reads a program's result off its control flow, which is all that the machine and the system show.

use std::collections::HashSet;

use haltiff_ir::{
    Assumption, Event, Executable, Execution, Int, LocationId, LocationKind, Rewriter, State, System, Term,
    magnitude,
};

use crate::LIBRARY;

/// The line of the loop that spins if and only if the result is at most the last input.
const SPIN_LINE: u32 = 1;
const INPUT_NAMES: [&str; 5] = ["which", "in0", "in1", "in2", "bound"];
const FUEL: u64 = 10_000_000;
const MAX_STATES: usize = 5_000;
/// How many steps with an open guard the system is followed through.
const MAX_OPEN_STEPS: usize = 30;

pub fn harness(program: &str) -> String {
    let program = program.replace('@', "my_");
    format!(
        "void spin(void) {{ for (;;) {{}} }}
{LIBRARY}{program}int __VERIFIER_nondet_int(void);
long long __VERIFIER_nondet_longlong(void);
unsigned long long __VERIFIER_nondet_ulonglong(void);
int main(void) {{
  int which = __VERIFIER_nondet_int();
  long long in0 = __VERIFIER_nondet_longlong();
  long long in1 = __VERIFIER_nondet_longlong();
  long long in2 = __VERIFIER_nondet_longlong();
  unsigned long long result = my_run(which, in0, in1, in2);
  unsigned long long bound = __VERIFIER_nondet_ulonglong();
  if (result <= bound) spin();
}}
"
    )
}

/// The result, and whether the run overflows.
pub fn machine(machine: &dyn Executable, case: &[i64]) -> (Result<u64, Event>, bool) {
    let mut run = machine.start();
    for value in case {
        assert!(matches!(next_event(&mut *run), Event::Draw(_)));
        run.supply(Some(&Int::from(*value)));
    }
    let result = match next_event(&mut *run) {
        Event::Draw(draw) if draw.call.is_some() => bisect(&*run),
        other => Err(other),
    };
    (result, run.assumptions().contains(&Assumption::SignedOverflow))
}

fn next_event(run: &mut dyn Execution) -> Event {
    let mut fuel = FUEL;
    loop {
        match run.advance(&mut fuel) {
            Event::Head(position) if position.line != SPIN_LINE => {}
            event => return event,
        }
    }
}

fn bisect(run: &dyn Execution) -> Result<u64, Event> {
    let (mut low, mut high) = (0, u64::MAX);
    while low < high {
        let bound = low.midpoint(high);
        let mut fork = run.fork();
        fork.supply(Some(&bound.into()));
        match next_event(&mut *fork) {
            Event::Head(_) => high = bound,
            Event::Ended => low = bound + 1,
            other => return Err(other),
        }
    }
    Ok(low)
}

/// What the system allows a run to do.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fates {
    spins: bool,
    ends: bool,
}

impl Fates {
    pub const SPINS: Self = Self { spins: true, ends: false };
    pub const ENDS: Self = Self { spins: false, ends: true };
    const ANY: Self = Self { spins: true, ends: true };

    pub fn includes(self, other: Self) -> bool {
        self.spins >= other.spins && self.ends >= other.ends
    }
}

/// A state in which some variables depend on havocs.
type Partial = (LocationId, Vec<Option<Int>>);

pub fn system(system: &System, case: &[i64], bound: u64) -> Fates {
    let values = case.iter().map(|value| Int::from(*value)).chain([bound.into()]);
    let inputs = INPUT_NAMES.iter().zip(values).filter_map(|(name, value)| {
        Some((system.inputs.iter().find(|input| input.name == *name)?.term, value))
    });
    let start = system.state(System::ENTRY, &inputs.collect::<Vec<_>>());
    let mut pending: Vec<Partial> = vec![(System::ENTRY, start.values.into_iter().map(Some).collect())];
    let mut fates = Fates { spins: false, ends: false };
    let (mut seen, mut open_steps) = (HashSet::new(), 0);
    let huge = Int::ONE << 512;
    while let Some(state) = pending.pop() {
        let location = &system.locations[state.0];
        match location.kind {
            LocationKind::End => fates.ends = true,
            LocationKind::Loop(_) if location.position.line == SPIN_LINE => fates.spins = true,
            LocationKind::Unmodelled(_) => return Fates::ANY,
            _ if seen.len() > MAX_STATES || open_steps > MAX_OPEN_STEPS => return Fates::ANY,
            _ if state.1.iter().flatten().any(|value| magnitude(value) > huge) => return Fates::ANY,
            _ if seen.insert(state.clone()) => {
                let next = successors(system, &state);
                open_steps += usize::from(next.len() > 1);
                pending.extend(next);
            }
            _ => {}
        }
    }
    fates
}

fn successors(system: &System, (at, values): &Partial) -> Vec<Partial> {
    let location = &system.locations[*at];
    if let Some(values) = values.iter().cloned().collect::<Option<_>>()
        && location.unknowns().is_empty()
    {
        let next = system.step(&State { location: *at, values }, &[]);
        return vec![(next.location, next.values.into_iter().map(Some).collect())];
    }
    // With the known values put in, a term that depends on no havoc folds to a constant.
    let known = system.variables.iter().zip(values);
    let mut fold =
        Rewriter::new(known.filter_map(|(variable, value)| Some((variable.term, Term::int(value.clone()?)))));
    let mut next = Vec::new();
    if !fold.apply(location.continues()).is_true() {
        next.push((System::END, Vec::new()));
    }
    for edge in &location.edges {
        if !fold.apply(edge.guard).is_false() {
            let mut after = values.clone();
            for (variable, value) in &edge.updates {
                after[variable.as_var().unwrap().index as usize] = fold.apply(*value).as_int();
            }
            next.push((edge.target, after));
        }
    }
    next
}
