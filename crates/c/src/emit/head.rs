//! Loop heads: what is in scope there, and the user's observations.

use haltiff_graph::{BlockId, Expr, LoopHead, LoopKind};
use haltiff_ir::Int;
use haltiff_parse::error::{Fault, FaultKind};
use haltiff_typing::tree::{self, Duration, Head, Kind};

use super::Builder;
use super::value::is_plain_operation;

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
    /// Makes `block` the head, or a later block if the observations have to load from memory first.
    pub(super) fn head(&mut self, mut block: BlockId, head: &'a Head) {
        if head.observations.iter().flatten().any(|condition| !self.is_plain(condition)) {
            self.frame.blocks.resume(block, None);
            block = self.frame.blocks.add();
        }
        let described = self.describe_head(head);
        self.frame.blocks.resume(block, Some(described));
    }

    fn describe_head(&mut self, head: &'a Head) -> LoopHead {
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
        if !self.is_harmless(condition) {
            let cause = match condition.acts {
                true => "a condition must have no side effect and no call",
                false => {
                    "a condition must follow no pointer, and index, divide and shift only by valid constants"
                }
            };
            return Err(Fault { kind: FaultKind::Refused, at: condition.at, cause: cause.to_owned() });
        }
        Ok(self.value(condition))
    }

    /// Whether evaluating it can neither change the run nor end it.
    fn is_harmless(&self, source: &tree::Expr) -> bool {
        match &source.kind {
            Kind::Read(place) => self.surely_exists(place),
            _ => is_plain_operation(source) && source.operands().all(|operand| self.is_harmless(operand)),
        }
    }

    /// Whether the place is a variable, or a member or an element of one at a constant index in bounds.
    fn surely_exists(&self, place: &tree::Expr) -> bool {
        let has_element = |pointer: &tree::Expr, offset: Int| {
            let Kind::Address(array) = &pointer.kind else { return false };
            let sizes = self.unit.types.size(&array.ty).zip(self.unit.types.size(&place.ty));
            let fits =
                |(whole, element): (u64, u64)| offset >= Int::ZERO && offset + element <= Int::from(whole);
            sizes.is_some_and(fits) && self.surely_exists(array)
        };
        match &place.kind {
            Kind::Object(id) => self.obstacle(*id).is_none(),
            Kind::Member { record, .. } => self.surely_exists(record),
            Kind::Deref(pointer) => match &pointer.kind {
                Kind::Offset(pair, stride) => {
                    pair[1].constant().is_some_and(|index| has_element(&pair[0], index * stride))
                }
                _ => has_element(pointer, Int::ZERO),
            },
            _ => false,
        }
    }
}
