//! Makes what has changed since a mark unknown. A state with unknown values stands for all that they can be.

use std::rc::Rc;

use crate::bytes::Byte;
use crate::state::{Mark, Run};
use crate::value::Value;

impl Run<'_> {
    pub(crate) fn set_mark(&mut self) {
        let (registers, memory) = (self.registers.clone(), self.memory.clone());
        self.mark = Some(Rc::new(Mark { registers, memory, function: self.frame.id, base: self.frame.base }));
    }

    pub(crate) fn widen(&mut self) {
        let Some(mark) = self.mark.take().filter(|mark| mark.function == self.frame.id) else { return };
        self.is_widened = true;
        let globals = (0..self.program.globals.len()).map(|index| (index, index));
        let locals =
            (0..self.frame.function.locals.len()).map(|index| (mark.base + index, self.frame.base + index));
        let blocks =
            Vec::from_iter(self.frame.plan.in_memory.iter().map(|local| self.frame.base + *local as usize));
        for (then, now) in globals.chain(locals).filter(|pair| !blocks.contains(&pair.1)) {
            if mark.registers[then] != self.registers[now]
                && !matches!(self.registers[now], Value::Uninitialised(_))
            {
                self.registers[now] = Value::Unknown;
            }
        }
        for key in self.memory.keys() {
            let Some((then, now)) = mark.memory.block(key).zip(self.memory.block(key)) else { continue };
            let changed = now.contents.differences(&then.contents);
            // Without room for it, the state only stays as it is.
            let _ = self.memory.update(key, |block| {
                changed.into_iter().for_each(|at| block.contents.write(at, &[Byte::Unknown]))
            });
        }
    }
}
