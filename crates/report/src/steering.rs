//! Finds out which values a program draws, and in which order, on the run that a partition proves endless.
//!
//! The partition knows the values but not whether a step really draws them, so the program runs beside it.

use haltiff_cert::{Lasso, Proof};
use haltiff_ir::{Draw, Event, Executable, Int, LocationKind, Position, Site};
use rustc_hash::FxHashMap;

use crate::divergence;

/// The order of the draws in the cycle is read off this many rounds of the loop.
pub const ROUNDS: usize = 240;
const FUEL: u64 = 2_000_000;

pub type Draws = Vec<(Draw, Int)>;

/// The draws of a run that never ends.
#[derive(Default)]
pub struct Course {
    pub stem: Draws,
    pub cycle: Draws,
    /// If not, the draws do not come to repeat, or the first rounds do not show it. Then all are in the stem.
    pub is_whole: bool,
    /// The number of draws before the run first gets to the endless loop.
    lead: usize,
}

impl Course {
    /// The cycle starts at the lasso's pivot.
    pub fn of_lasso(lasso: &Lasso) -> Self {
        let (before, after) = lasso.cycle.split_at(lasso.pivot.draws);
        let stem = [&lasso.stem, before].concat();
        Self { lead: stem.len(), stem, cycle: [after, before].concat(), is_whole: true }
    }

    /// The number of the stem's draws that come before the cycle for certain.
    pub fn steered(&self) -> usize {
        if self.is_whole { self.stem.len() } else { self.lead }
    }

    /// The draw with this number, counted through the stem and then round and round the cycle.
    pub fn nth(&self, number: usize) -> Option<&(Draw, Int)> {
        match number.checked_sub(self.stem.len()) {
            None => self.stem.get(number),
            Some(later) => self.cycle.get(later.checked_rem(self.cycle.len())?),
        }
    }

    /// The cycle starts at `head`, or at any head.
    pub fn of_partition(proof: &Proof, executable: &dyn Executable, head: Option<Position>) -> Self {
        let mut rounds = follow(proof, executable, head);
        let repeated = repetition(&rounds).filter(|_| rounds.len() == ROUNDS);
        let (start, period) = repeated.unwrap_or((rounds.len(), 0));
        rounds.truncate(start + period);
        let cycle = rounds.split_off(start).concat();
        Self { stem: rounds.concat(), cycle, is_whole: repeated.is_some(), lead: rounds[0].len() }
    }
}

/// The draws up to each arrival at `head`.
fn follow(proof: &Proof, executable: &dyn Executable, head: Option<Position>) -> Vec<Draws> {
    let system = proof.system();
    let inputs = proof.certificate().diverging_input.iter().flatten();
    let inputs: FxHashMap<&Site, Int> =
        system.inputs.iter().map(|input| &input.site).zip(inputs.cloned()).collect();
    let mut values = FxHashMap::default();
    let mut steps = divergence::run(proof).peekable();
    // Takes over the choices up to the next head, and tells where that is.
    let mut plan = |values: &mut FxHashMap<_, Int>| loop {
        for (choice, value) in steps.next()?.choices {
            values.extend(
                system.choices[crate::precondition::index(choice)].site.as_ref().map(|site| (site, value)),
            );
        }
        let location = &system.locations[steps.peek()?.state.location];
        if location.kind != LocationKind::Junction {
            return Some(location.position);
        }
    };
    let mut expected = plan(&mut values);
    let (mut run, mut fuel) = (executable.start(), FUEL);
    let mut rounds = vec![Draws::new()];
    loop {
        match run.advance(&mut fuel) {
            Event::Draw(draw) => {
                let value = inputs.get(&draw.site).or(values.get(&draw.site));
                let value = draw.range.clamp(value.cloned().unwrap_or_default());
                run.supply(Some(&value));
                rounds.last_mut().into_iter().for_each(|round| round.push((draw.clone(), value.clone())));
            }
            Event::Head(position) => {
                let is_head = head.is_none_or(|head| head == position);
                if is_head && rounds.len() == ROUNDS {
                    return rounds;
                } else if is_head {
                    rounds.push(Draws::new());
                }
                if Some(position) == expected {
                    values.clear();
                    expected = plan(&mut values);
                }
            }
            // What follows the last draw that is known to be on the way is left to the validator.
            Event::Branch | Event::Ended | Event::Stuck(_) | Event::OutOfFuel => return rounds,
        }
    }
}

/// The first round of the cycle and the number of its rounds, if it fills at least half of those seen.
fn repetition(rounds: &[Draws]) -> Option<(usize, usize)> {
    (1..=rounds.len() / 4).find_map(|period| {
        let differs = (1..rounds.len() - period).rev().find(|round| rounds[*round] != rounds[round + period]);
        let start = differs.map_or(1, |round| round + 1);
        (start <= rounds.len() / 2).then_some((start, period))
    })
}
