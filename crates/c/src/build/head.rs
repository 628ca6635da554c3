//! Loop heads: what is in scope there, and the user's observations.

use super::Builder;
use crate::error::{Fault, FaultKind};
use crate::graph::{Expr, LoopHead, LoopKind};
use crate::tree::{self, Duration, Head};

/// How the observations fared at the heads so far.
#[derive(Default)]
pub struct Observed {
    succeeded: bool,
    at_loop: Option<(usize, Fault)>,
    at_label: Option<(usize, Fault)>,
}

impl Observed {
    /// A label that cannot make the observations may be no loop, so it counts only if no head can.
    pub fn check(self) -> Result<(), (usize, Fault)> {
        self.at_loop.or(self.at_label.filter(|_| !self.succeeded)).map_or(Ok(()), Err)
    }
}

impl<'a> Builder<'a> {
    pub(super) fn head(&mut self, head: &'a Head) -> LoopHead {
        // A static object that nothing uses need not be in the program.
        let is_present = |id: &&_| {
            let object = self.unit.object(**id);
            object.name.is_some()
                && self.obstacle(**id).is_none()
                && (object.used || object.duration == Duration::Automatic)
        };
        let visible: Vec<_> = head.visible.iter().filter(is_present).collect();
        let scope = visible.into_iter().filter_map(|id| self.variable(*id)).collect();
        let observe = |(index, checked)| self.observation(checked).map_err(|fault| (index, fault));
        let observations: Result<_, _> = head.observations.iter().enumerate().map(observe).collect();
        self.observed.succeeded |= observations.is_ok();
        let observations = observations.unwrap_or_else(|(index, mut fault)| {
            fault.cause += &format!(" (observed at line {})", head.at.line);
            let first = if head.kind == LoopKind::Label {
                &mut self.observed.at_label
            } else {
                &mut self.observed.at_loop
            };
            first.get_or_insert((index, fault));
            Vec::new()
        });
        LoopHead {
            kind: head.kind,
            position: head.at,
            body: head.body,
            end_line: head.end_line,
            scope,
            observations,
        }
    }

    fn observation(&mut self, checked: &'a Result<tree::Expr, Fault>) -> Result<Expr, Fault> {
        let condition = checked.as_ref().map_err(Fault::clone)?;
        if !self.is_plain(condition) {
            let cause = match condition.acts {
                true => "a condition must have no side effect and no call",
                false => "a condition may only read plain variables, and only divide and shift by constants",
            };
            return Err(Fault { kind: FaultKind::Refused, at: condition.at, cause: cause.to_owned() });
        }
        Ok(self.value(condition))
    }
}
