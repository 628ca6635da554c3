//! Follows one run, notes how it could be left, and looks whether it repeats a state.

use std::hash::BuildHasher;

use haltiff_cert::{Lasso, Leg, Run as Evidence, replay_lasso};
use haltiff_graph::{Exit, Function};
use haltiff_ir::{Draw, Drawer, Event, Execution, Int, Role, Site, Term, View, variables};
use haltiff_machine::{Machine, Receiver, Run, Value};
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::goal::{Goal, Place, Trace};
use crate::shadow::{Shadow, Shadows};

/// Only the first rounds of a loop offer goals.
const ROUNDS_WITH_GOALS: usize = 4;
const MOST_ROUNDS: usize = 600;
const MOST_CONDITIONS: usize = 600;
/// The caller's pointers are null from this many links on, unless a goal wants otherwise.
const LINKS_BY_DEFAULT: usize = 4;
/// A round that has not been a lasso so often is not tried again.
const MOST_FAILURES: u32 = 3;

pub struct Episode<'a> {
    machine: &'a Machine<'a>,
    run: Run<'a>,
    shadows: Shadows,
    pub trace: Trace,
    pub goals: Vec<Goal>,
    /// The ways that it has taken, with how often.
    pub taken: FxHashMap<Place, usize>,
    latest: FxHashMap<Site, Int>,
    visits: FxHashMap<Place, Vec<Visit>>,
    states: FxHashMap<u64, (u64, Mark)>,
    at: Mark,
    pub spent: u64,
}

#[derive(Clone, Copy, Default)]
struct Mark {
    heads: u64,
    draws: usize,
    /// The sum of a hash of each way taken.
    course: u64,
}

struct Visit {
    at: Mark,
    call: u64,
    version: u64,
    /// The registers and the written memory that the run can depend on, by slot or by address.
    state: Vec<(Value, Value, Term)>,
}

/// What the episodes of one search share.
pub struct Judge<'a> {
    /// Whether a lasso in the function counts.
    pub is_wanted: &'a dyn Fn(&Function) -> bool,
    pub accepts: &'a dyn Fn(&Lasso) -> bool,
    pub failures: FxHashMap<u64, u32>,
}

impl<'a> Episode<'a> {
    pub fn new(machine: &'a Machine<'a>) -> Self {
        Self {
            machine,
            run: Run::new(machine),
            shadows: Shadows::default(),
            trace: Trace::default(),
            goals: Vec::new(),
            taken: FxHashMap::default(),
            latest: FxHashMap::default(),
            visits: FxHashMap::default(),
            states: FxHashMap::default(),
            at: Mark::default(),
            spent: 0,
        }
    }

    /// Draws the values first.
    pub fn follow(&mut self, values: &[Int], fuel: u64, judge: &mut Judge) -> Option<Evidence> {
        // The globals get their first values before anything is drawn, however long that takes.
        while self.spent < fuel || self.run.callers.is_empty() && self.spent < 100 * fuel {
            self.spent += u64::from(!self.run.callers.is_empty() || self.spent >= fuel);
            let is_idle = self.trace.draws.is_empty() || self.run.waiting.is_some();
            let change = (!is_idle).then(|| self.shadows.plan(&mut self.run));
            let branch = self.branch();
            let event = self.run.advance(&mut 1);
            let pins = std::mem::take(&mut self.shadows.pins);
            match event {
                Event::Draw(draw) => self.answer(&draw, values.get(self.trace.draws.len()).cloned()),
                Event::Head(_) | Event::OutOfFuel => {
                    change.into_iter().for_each(|change| self.shadows.apply(change));
                    pins.into_iter().for_each(|pin| self.rely_on(pin));
                    branch.into_iter().for_each(|(place, condition)| self.pass(place, condition));
                    if matches!(event, Event::Head(_)) {
                        self.at.heads += 1;
                        match self.visit(judge) {
                            Ok(None) => {}
                            Ok(found) => return found,
                            Err(()) => return None,
                        }
                    }
                }
                Event::Branch | Event::Ended | Event::Stuck(_) => return None,
            }
        }
        None
    }

    fn place(&self, way: Option<bool>) -> Place {
        (self.run.frame.id.0, self.run.frame.block_index, way)
    }

    /// The way that the run is about to take, and its condition if that depends on the draws.
    fn branch(&mut self) -> Option<(Place, Option<Term>)> {
        let (Exit::Branch { condition, .. }, None, None) =
            (&self.run.frame.block.exit, self.run.instruction(), &self.run.waiting)
        else {
            return None;
        };
        let holds = self.run.holds(condition)?;
        let term = match self.shadows.of(&mut self.run, condition) {
            Some(Shadow::Number(term)) => Some(if holds { !term.is_zero() } else { term.is_zero() }),
            _ => None,
        };
        Some((self.place(Some(holds)), term))
    }

    fn pass(&mut self, place: Place, condition: Option<Term>) {
        self.at.course = self.at.course.wrapping_add(FxBuildHasher.hash_one(place));
        let times = self.taken.entry(place).or_default();
        *times += 1;
        if let Some(condition) = condition.filter(|condition| !condition.is_true()) {
            if *times <= ROUNDS_WITH_GOALS {
                self.aim((place.0, place.1, place.2.map(|way| !way)), vec![!condition]);
            }
            self.rely_on(condition);
        }
    }

    fn aim(&mut self, place: Place, wishes: Vec<Term>) {
        let (conditions, draws, depth) =
            (self.trace.conditions.len(), self.trace.draws.len(), self.run.callers.len());
        if conditions < MOST_CONDITIONS {
            self.goals.push(Goal { place, conditions, draws, wishes, depth });
        }
    }

    fn rely_on(&mut self, condition: Term) {
        let conditions = &mut self.trace.conditions;
        if !condition.is_true()
            && conditions.len() < MOST_CONDITIONS
            && conditions.iter().rev().take(32).all(|known| known.0 != condition)
        {
            conditions.push((condition, variables([condition])));
        }
    }

    fn answer(&mut self, draw: &Draw, planned: Option<Int>) {
        let Some(receiver) = self.run.waiting.as_ref().and_then(|waiting| waiting.receiver) else { return };
        let is_near =
            |object: usize| self.run.caller.given.objects[object].path.offsets.len() < LINKS_BY_DEFAULT;
        let usual = Int::from(matches!(receiver.0, Receiver::Pointer { object, .. } if is_near(object)));
        // A run can only repeat if its choices do.
        let repeated = self
            .latest
            .get(&draw.site)
            .filter(|_| matches!(draw.by, Drawer::Program | Drawer::Outside))
            .cloned();
        let value = draw.range.clamp(planned.or(repeated).unwrap_or(usual));
        let variable = Term::var(Role::Auxiliary, self.trace.draws.len(), draw.range.clone());
        self.run.supply(Some(&value));
        self.shadows.draw(&self.run, receiver, variable, &value);
        self.latest.insert(draw.site.clone(), value.clone());
        self.trace.draws.push((variable, value.clone()));
        self.at.draws += 1;
        if let Receiver::Joins { .. } = receiver.0 {
            let (function, block, _) = self.place(None);
            self.pass((function, !block, Some(value.is_one())), Some(variable.equals(Term::int(value))));
        }
    }

    /// Fails if the run is not worth following any further.
    fn visit(&mut self, judge: &mut Judge) -> Result<Option<Evidence>, ()> {
        let (place, call) = (self.place(None), self.run.innermost_call());
        let rounds = self.taken.entry(place).or_default();
        *rounds += 1;
        let rounds = Some(*rounds).filter(|rounds| *rounds <= MOST_ROUNDS).ok_or(())?;
        if !(judge.is_wanted)(self.run.frame.function) {
            return Ok(None);
        }
        let snapshot = self.run.snapshot(View::CALL);
        self.spent += snapshot.len() as u64 / 32;
        if let Some((earlier, start)) = self.states.insert(FxBuildHasher.hash_one(snapshot), (call, self.at))
            && (self.run.is_active(earlier) || self.run.callers.len() > 1 && rounds <= ROUNDS_WITH_GOALS)
        {
            match self.lasso(start, judge) {
                None if self.run.is_active(earlier) => return Err(()),
                None => {}
                found => return Ok(found),
            }
        }
        if rounds > 2 * ROUNDS_WITH_GOALS {
            return Ok(None);
        }
        let now = Visit { at: self.at, call, version: self.run.caller.version, state: self.state() };
        let mut visits = self.visits.remove(&place).unwrap_or_default();
        visits.retain(|visit| self.run.is_active(visit.call));
        let mut found = None;
        for (back, then) in visits.iter().rev().take(2).enumerate() {
            self.aim_at_repeat(then, &now);
            let round = now.at.course.wrapping_sub(then.at.course);
            let before = visits
                .len()
                .checked_sub(2 * back + 2)
                .map(|index| then.at.course.wrapping_sub(visits[index].at.course));
            if found.is_none()
                && before == Some(round)
                && then.version == now.version
                && *judge.failures.entry(round).or_default() < MOST_FAILURES
            {
                *judge.failures.entry(round).or_default() += 1;
                found = self.lasso(then.at, judge);
            }
        }
        visits.push(now);
        self.visits.insert(place, visits);
        Ok(found)
    }

    fn state(&self) -> Vec<(Value, Value, Term)> {
        let (run, shadows) = (&self.run, &self.shadows);
        let registers = run.deciding_registers().filter_map(|variable| {
            let (value, name) =
                (run.register(variable), Value::Int(run.slot(variable) as i128 - run.frame.base as i128));
            Some((name, value, shadows.term(value, shadows.register(run, variable))?))
        });
        let written = shadows.memory.iter().filter_map(|((key, offset), (_, shadow))| match shadow {
            Shadow::Number(term) => Some((Value::Address(*key, *offset), Value::Unknown, *term)),
            Shadow::Pointer { drift, .. } => Some((Value::Address(*key, *offset), Value::Unknown, *drift))
                .filter(|_| drift.as_int().is_none()),
        });
        registers.chain(written).take(200).collect()
    }

    /// What differs whatever is drawn is taken for a counter that does not matter.
    fn aim_at_repeat(&mut self, then: &Visit, now: &Visit) {
        let mut wishes = Vec::new();
        for (name, value, term) in &now.state {
            if let Some((_, old_value, old)) = then.state.iter().find(|old| old.0 == *name) {
                if matches!((value, old_value), (Value::Address(a, _), Value::Address(b, _)) if a != b) {
                    return;
                }
                wishes.extend(Some(term.equals(*old)).filter(|same| !same.is_true() && !same.is_false()));
            }
        }
        let mut values = haltiff_ir::Evaluator::new(&[], &self.trace.draws);
        if !wishes.iter().all(|wish| values.holds(*wish)) {
            self.aim(self.place(None), wishes);
        }
    }

    fn lasso(&mut self, start: Mark, judge: &Judge) -> Option<Evidence> {
        let values = Vec::from_iter(self.trace.draws.iter().map(|draw| draw.1.clone()));
        let (stem, cycle) = values.split_at(start.draws);
        let (stem_heads, cycle_heads) = (start.heads, self.at.heads - start.heads);
        self.spent += self.spent.min(2000) / 4;
        let (first, second) =
            (Leg { values: stem, heads: stem_heads }, Leg { values: cycle, heads: cycle_heads });
        let lasso = replay_lasso(self.machine, first, second, 1 << 24).ok()?;
        (judge.accepts)(&lasso).then(|| Evidence::Lasso {
            stem: stem.to_vec(),
            cycle: cycle.to_vec(),
            stem_heads,
            cycle_heads,
        })
    }
}
