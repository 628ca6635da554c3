//! Concrete runs: one that repeats a state, or so few that all can be followed to their end.

use haltiff_cert::Run;
use haltiff_ir::{Evaluator, Executable, Role, Site, System, Term, variables};
use haltiff_smt::Answer;

use crate::tools::method_state::Study;
use crate::tools::run_search::Search;

const SUGGESTIONS: usize = 3;
const PREFERENCES: usize = 4;
/// Single runs are followed far only once all other methods have had a turn.
const IMPATIENT_TURNS: usize = 2;
/// The machine's instructions to one unit of work.
const FUEL_PER_UNIT: u64 = 20;
/// A large program has longer rounds, so each search gets this much more for each step of its scale.
const FUEL_PER_SCALE: u64 = 50_000;
/// An instruction on made-up memory costs so many others.
const COST_OF_EXAMPLES: u64 = 25;
const FUEL_BETWEEN_STOPS: u64 = 2_000_000;

/// How far a search of concrete runs goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reach {
    /// Ranks explain more than a replay does, so runs that all end are no verdict yet.
    Lassos,
    Once,
    /// Takes another turn in each pass.
    Persistent,
    /// Asks the guide, and does so again in each pass.
    Guided,
}

/// Goes on for so much work with a search that the solver guides. Tells what it has found, and whether it can go on.
pub type Guide<'a> = &'a dyn Fn(u64, &haltiff_smt::Stop) -> (Option<Run>, bool);

pub struct Runs<'a> {
    guide: Guide<'a>,
    executable: &'a dyn Executable,
    search: Option<Search<'a>>,
    turns: usize,
    pub found: Option<Run>,
}

impl<'a> Runs<'a> {
    pub fn new(executable: &'a dyn Executable, guide: Guide<'a>) -> Self {
        Self { executable, guide, search: None, turns: 0, found: None }
    }

    /// Whether there is a verdict now, and whether more work could give one.
    pub fn take_turn(&mut self, study: &mut Study, reach: Reach, work: u64) -> (bool, bool) {
        if reach == Reach::Guided {
            let (found, can_go_on) = if self.found.is_none() {
                (self.guide)(work, &study.context.solver.stop)
            } else {
                (None, false)
            };
            study.context.charge(if can_go_on { work } else { 0 });
            let is_new = found.is_some();
            self.found = self.found.take().or(found);
            return (is_new, can_go_on && !is_new);
        }
        let only_lassos = reach == Reach::Lassos;
        let search = self.search.get_or_insert_with(|| Search::new(self.executable));
        search.is_patient = self.turns >= IMPATIENT_TURNS;
        if self.found.is_none() && !only_lassos {
            study.context.allow(work.max(100_000));
            suggest(study, search, self.turns);
            self.turns += 1;
        }
        let mut fuel = work.saturating_mul(FUEL_PER_UNIT) + FUEL_PER_SCALE * (study.scale() - 1);
        if self.executable.has_only_examples() {
            fuel /= COST_OF_EXAMPLES;
        }
        let context = &mut study.context;
        while self.found.is_none() && fuel > 0 && !search.is_exhausted() && !context.solver.stop.is_due() {
            let slice = fuel.min(FUEL_BETWEEN_STOPS);
            fuel -= slice;
            context.charge(slice / FUEL_PER_UNIT);
            self.found = search.run(slice);
        }
        let decided = self.found.as_ref().is_some_and(|run| !only_lassos || *run != Run::Ends);
        (decided, reach == Reach::Persistent && self.found.is_none() && !search.is_exhausted())
    }
}

/// Has the solver name inputs that get past the program's first tests. Each `turn` asks for others.
fn suggest(study: &mut Study, search: &mut Search, turn: usize) {
    let context = &mut study.context;
    let escapes = study.known.escapes(context, System::ENTRY);
    let mut tested = variables([escapes]);
    tested.retain(|variable| variable.mentions(Role::State));
    for round in 0..if tested.is_empty() { 0 } else { SUGGESTIONS } {
        let mut parts = vec![escapes];
        for _ in 0..if turn + round == 0 { 0 } else { PREFERENCES } {
            let input = tested[context.random.usize(..tested.len())];
            parts.push(input.equals(Term::int(context.random_value(input))));
            if context.exhausted() || !matches!(context.solver.solve(&parts), Answer::Sat(_)) {
                parts.pop();
            }
        }
        let Answer::Sat(model) = context.solver.solve_small(&parts, &tested) else { return };
        let mut values = Evaluator::new(&[], &model);
        let inputs = context.system.inputs.iter().filter(|input| tested.contains(&input.term));
        search.suggest(
            inputs.map(|input| (input.site.clone(), values.value(input.term))).collect::<Vec<(Site, _)>>(),
        );
    }
}
