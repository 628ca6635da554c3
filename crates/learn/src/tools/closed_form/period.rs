//! Finds the turn that a run keeps making, and skips to its last ones.

use haltiff_ir::{Int, State, Term};

use super::turn::Turn;
use crate::tools::budgeted_system::{Context, Transition};

pub const WINDOW: usize = 40;
const LONGEST_PERIOD: usize = 12;
const FEWEST_TURNS: usize = 3;

/// The turn that accounts for most of the run's last steps, from each of its steps. The first starts where they end.
pub fn last_turn(context: &mut Context, steps: &[Transition]) -> Option<Vec<Turn>> {
    let latest_first = steps.iter().rev().take(WINDOW);
    let ways: Vec<Turn> = latest_first.map_while(|step| Turn::of_step(context, step)).collect();
    let is_same = |(a, b): &(&Turn, &Turn)| a.start.location == b.start.location && a.literals == b.literals;
    let covered = |period: usize| period + ways.iter().zip(&ways[period..]).take_while(is_same).count();
    let periods =
        (1..=LONGEST_PERIOD.min(ways.len())).rev().filter(|period| covered(*period) >= FEWEST_TURNS * period);
    let period = periods.max_by_key(|period| covered(*period))?;
    let rotation = |first: usize| {
        let mut steps = ways[first + 1 - period..=first].iter().rev();
        let start = steps.next()?.clone();
        steps.try_fold(start, Turn::then)
    };
    (period - 1..2 * period - 1).map(rotation).collect()
}

/// A state that the run gets to shortly before it takes another way.
pub fn skip_ahead(context: &mut Context, steps: &[Transition]) -> Option<State> {
    let turn = last_turn(context, steps)?.swap_remove(0);
    let live = &context.live[turn.target];
    let state_after = |count: Int| {
        let value = |variable: &Term| {
            let value = turn.start.value(turn.after_many(*variable, Term::int(count.clone()))?);
            variable.range().contains(&value).then_some((*variable, value))
        };
        Some(context.system.state(turn.target, &live.iter().map(value).collect::<Option<Vec<_>>>()?))
    };
    let goes_on = |count: Int| Some(state_after(count)?.satisfies(Term::all(turn.literals.iter().copied())));
    let counts = turn.ends().into_iter().map(|end| turn.start.value(end.count));
    let is_end = |count: &Int| {
        *count > Int::from(FEWEST_TURNS)
            && goes_on(count - 1) == Some(true)
            && goes_on(count.clone()) == Some(false)
    };
    state_after(counts.filter(is_end).min()? - 2)
}
