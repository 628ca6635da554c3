//! A run as the checker and the learners see it.

use haltiff_graph::Exit;
use haltiff_graph::loops::Loops;
use haltiff_ir::caller::Given;
use haltiff_ir::{Assumption, Event, Execution, Int, LoopId, View};

use crate::state::Run;

impl<'m> Execution<'m> for Run<'m> {
    fn advance(&mut self, fuel: &mut u64) -> Event {
        self.fuel = *fuel;
        let event = loop {
            if let Some(waiting) = &self.waiting {
                break waiting.event.clone();
            }
            match self.proceed() {
                Ok(()) => break self.arrival.take().map_or(Event::OutOfFuel, Event::Head),
                Err(pause) => self.handle(pause),
            }
        };
        *fuel = self.fuel;
        event
    }

    fn supply(&mut self, value: Option<&Int>) {
        let asked = self.waiting.take_if(|waiting| waiting.receiver.is_some());
        let Some((receiver, scalar)) = asked.and_then(|waiting| waiting.receiver) else { return };
        self.receive(receiver, scalar, value);
    }

    fn take_branch(&mut self, holds: bool) {
        if let Exit::Branch { then, otherwise, .. } = self.frame.block.exit
            && self.waiting.take_if(|waiting| waiting.event == Event::Branch).is_some()
        {
            self.jump(if holds { then } else { otherwise });
        }
    }

    fn fork(&self) -> Box<dyn Execution<'m> + 'm> {
        Box::new(self.clone())
    }

    fn snapshot(&self, view: View) -> Vec<u8> {
        crate::snapshot::take(self, view)
    }

    fn given(&self) -> Given {
        self.caller.given.clone()
    }

    fn mark(&mut self) {
        self.set_mark();
    }

    fn forget_changes(&mut self) {
        self.widen();
    }

    fn innermost_call(&self) -> u64 {
        self.frame.serial
    }

    fn is_active(&self, call: u64) -> bool {
        self.frame.serial == call || self.callers.binary_search_by_key(&call, |caller| caller.serial).is_ok()
    }

    fn loops(&self) -> &[LoopId] {
        self.machine
            .loops
            .get_or_init(|| Loops::new(self.program))
            .around(self.frame.id, self.frame.block_index)
    }

    fn assumptions(&self) -> Vec<Assumption> {
        let overflow = self.overflowed.then_some(Assumption::SignedOverflow);
        overflow.into_iter().chain(self.assumptions.iter().cloned()).collect()
    }
}
