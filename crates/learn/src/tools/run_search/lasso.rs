//! Makes a short, checked lasso of a path that repeats a state.

use haltiff_cert::{Leg, Run, replay_lasso};
use haltiff_ir::{Assumption, Event, Executable, Int};

use super::repeat::{Mark, Samples, Sighting};

/// The fuel for finding the first repeat on a path whose samples were sparse.
const SHORTENING_FUEL: u64 = 20_000_000;

/// How a method's turn ends.
pub enum Outcome {
    Paused,
    Found(Run),
    /// A lasso that leans on signed overflow. The method can go on.
    Overflowing(Run),
    Exhausted,
}

/// With the values drawn, the state at `now` seems to be that at `earlier`.
pub fn make_lasso(executable: &dyn Executable, values: &[Int], earlier: Mark, now: Mark) -> Option<Outcome> {
    let (start, end) = first_repeat(executable, values, now.heads).unwrap_or((earlier, now));
    let stem = Leg { values: &values[..start.draws], heads: start.heads };
    let cycle = Leg { values: &values[start.draws..end.draws], heads: end.heads - start.heads };
    let lasso = replay_lasso(executable, stem, cycle, 3 * now.instructions + 1).ok()?;
    let (stem_heads, cycle_heads) = (stem.heads, cycle.heads);
    let found =
        Run::Lasso { stem: stem.values.to_vec(), cycle: cycle.values.to_vec(), stem_heads, cycle_heads };
    let overflows = lasso.assumptions.contains(&Assumption::SignedOverflow);
    Some(if overflows { Outcome::Overflowing(found) } else { Outcome::Found(found) })
}

/// Follows the path again with a sample at every head.
fn first_repeat(executable: &dyn Executable, values: &[Int], heads: u64) -> Option<(Mark, Mark)> {
    let (mut run, mut samples, mut at) = (executable.start(), Samples::default(), Mark::default());
    let mut fuel = SHORTENING_FUEL;
    while at.heads < heads {
        match run.advance(&mut fuel) {
            Event::Head(_) => {
                at.heads += 1;
                if let Sighting::Repeat(earlier) = samples.add(&*run, at) {
                    return Some((earlier, at));
                }
                fuel = fuel.saturating_sub(samples.cost);
            }
            Event::Draw(_) => {
                run.supply(Some(values.get(at.draws)?));
                at.draws += 1;
            }
            Event::Branch | Event::Ended | Event::Stuck(_) | Event::OutOfFuel => break,
        }
    }
    None
}
