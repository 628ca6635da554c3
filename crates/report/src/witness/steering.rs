//! Finds out which values a program draws, and in which order, on the run that a partition proves endless.
//!
//! The partition knows the values but not whether a step really draws them, so the program runs beside it.

use haltiff_cert::Proof;
use haltiff_ir::{Draw, Event, Executable, Int, LocationKind, Position, Site};
use rustc_hash::FxHashMap;

use crate::divergence;

/// The order of the draws in the cycle is read off this many rounds of the loop.
const ROUNDS: usize = 240;
const FUEL: u64 = 2_000_000;

pub type Draws = Vec<(Draw, Int)>;

/// The draws before the loop at `head` and those of its cycle. If the draws do not come to repeat, or depend
/// on the state in a way that the first rounds may not show, the cycle leaves them open.
pub fn stem_and_cycle(proof: &Proof, executable: &dyn Executable, head: Position) -> (Draws, Draws) {
    let mut rounds = follow(proof, executable, head);
    let (start, period) = repetition(&rounds).filter(|_| rounds.len() == ROUNDS).unwrap_or((1, 0));
    rounds.truncate(start + period);
    let cycle = rounds.split_off(start.min(rounds.len()));
    (rounds.concat(), cycle.concat())
}

/// The draws up to each arrival at `head`.
fn follow(proof: &Proof, executable: &dyn Executable, head: Position) -> Vec<Draws> {
    let system = proof.system();
    let inputs = proof.certificate().diverging_input.iter().flatten();
    let mut values: FxHashMap<&Site, Int> =
        system.inputs.iter().map(|input| &input.site).zip(inputs.cloned()).collect();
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
                let value = draw.range.clamp(values.get(&draw.site).cloned().unwrap_or_default());
                run.supply(Some(&value));
                rounds.last_mut().into_iter().for_each(|round| round.push((draw.clone(), value.clone())));
            }
            Event::Head(position) => {
                if position == head && rounds.len() == ROUNDS {
                    return rounds;
                } else if position == head {
                    rounds.push(Draws::new());
                }
                if Some(position) == expected {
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
