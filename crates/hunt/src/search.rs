//! Picks the next run: the goal whose place has been tried least comes first.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hash::BuildHasher;
use std::rc::Rc;

use haltiff_cert::{Lasso, Run};
use haltiff_graph::Function;
use haltiff_ir::Int;
use haltiff_machine::Machine;
use haltiff_smt::{Effort, Solver, Stop};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::episode::{Episode, Judge};
use crate::goal::{Place, Plan};

const FUEL: u64 = 20_000;
const MOST_FUEL: u64 = 16 * FUEL;
const EFFORT: Effort = Effort(60_000);
/// In units of the solver's work.
const WORK_PER_EPISODE: u64 = 60;
const INSTRUCTIONS_PER_UNIT: u64 = 2;
const MOST_PLANS: usize = 200_000;

pub struct Hunt<'a> {
    machine: &'a Machine<'a>,
    judge: Judge<'a>,
    solver: Solver,
    plans: Vec<Option<Plan>>,
    /// By how often the place had been tried when it was last looked at, then by depth of calls, then by age.
    queue: BinaryHeap<Reverse<(usize, usize, usize)>>,
    tried: FxHashMap<Place, usize>,
    known: FxHashSet<u64>,
    next: Option<Vec<Int>>,
    fuel: u64,
    /// The values of a run that needed more fuel.
    cut_off: Option<Vec<Int>>,
    spent: u64,
}

impl<'a> Hunt<'a> {
    pub fn new(machine: &'a Machine<'a>) -> Self {
        Self::aimed(machine, &|_| true, &|_| true)
    }

    /// Looks only at the loops of the functions that are wanted, and only for lassos that are accepted.
    pub fn aimed(
        machine: &'a Machine<'a>,
        is_wanted: &'a dyn Fn(&Function) -> bool,
        accepts: &'a dyn Fn(&Lasso) -> bool,
    ) -> Self {
        Self {
            machine,
            judge: Judge { is_wanted, accepts, failures: FxHashMap::default() },
            solver: Solver::new(EFFORT, Stop::default()),
            plans: Vec::new(),
            queue: BinaryHeap::new(),
            tried: FxHashMap::default(),
            known: FxHashSet::default(),
            next: Some(Vec::new()),
            fuel: FUEL,
            cut_off: None,
            spent: 0,
        }
    }

    /// Goes on for about so much work, of which a second has about a million.
    pub fn resume(&mut self, work: u64, stop: &Stop) -> Option<Run> {
        self.solver.stop = stop.clone();
        let end = self.spent().saturating_add(work);
        while self.spent() < end && !stop.is_due() && !self.is_exhausted() {
            match self.next.take() {
                Some(values) if let Some(found) = self.follow(&values) => return Some(found),
                Some(_) => {}
                None if self.queue.is_empty() => {
                    (self.next, self.fuel) = (self.cut_off.take(), 4 * self.fuel)
                }
                None => self.next = self.pick().and_then(|plan| plan.solve(&mut self.solver)),
            }
            self.spent += WORK_PER_EPISODE;
        }
        None
    }

    /// As the learners' schedule calls it.
    pub fn into_guide(self) -> impl Fn(u64, &Stop) -> (Option<Run>, bool) {
        let hunt = RefCell::new(self);
        move |work, stop| {
            let found = hunt.borrow_mut().resume(work, stop);
            (found, !hunt.borrow().is_exhausted())
        }
    }

    fn is_exhausted(&self) -> bool {
        self.next.is_none() && self.queue.is_empty() && self.cut_off.is_none()
    }

    fn spent(&self) -> u64 {
        self.spent + self.solver.spent()
    }

    fn follow(&mut self, values: &[Int]) -> Option<Run> {
        let mut episode = Episode::new(self.machine);
        let found = episode.follow(values, self.fuel, &mut self.judge);
        if episode.spent >= self.fuel && self.fuel < MOST_FUEL {
            self.cut_off.get_or_insert_with(|| values.to_vec());
        }
        self.spent += episode.spent / INSTRUCTIONS_PER_UNIT;
        for place in episode.taken.keys().filter(|place| place.2.is_some()) {
            self.tried.entry(*place).or_insert(1);
        }
        let trace = Rc::new(episode.trace);
        let courses = Vec::from_iter(trace.conditions.iter().scan(0, |hash, condition| {
            *hash = FxBuildHasher.hash_one((*hash, condition.0));
            Some(*hash)
        }));
        for goal in episode.goals {
            let course = goal.conditions.checked_sub(1).map_or(0, |last| courses[last]);
            // The way that this run has taken needs no run of its own.
            self.known.insert(FxBuildHasher.hash_one((course, &[!goal.wishes[0]][..])));
            if self.plans.len() < MOST_PLANS
                && self.known.insert(FxBuildHasher.hash_one((course, &goal.wishes[..])))
            {
                self.queue.push(Reverse((0, goal.depth, self.plans.len())));
                self.plans.push(Some(Plan { trace: trace.clone(), goal }));
            }
        }
        found
    }

    fn pick(&mut self) -> Option<Plan> {
        loop {
            let Reverse((then, depth, index)) = self.queue.pop()?;
            let now = self.tried.entry(self.plans[index].as_ref()?.goal.place).or_default();
            // Counts within a factor of two are alike, so that few plans have to move.
            if (*now + 1).ilog2() <= (then + 1).ilog2() {
                *now += 1;
                return self.plans[index].take();
            }
            self.queue.push(Reverse(((1 << (*now + 1).ilog2()) - 1, depth, index)));
        }
    }
}
