//! The depths that the promises about links give to nodes.
//!
//! For each walk, every node has a depth that is above those of the nodes that it linked to at the call. The
//! head of a ring has depth 0 where a link leads to it. A store that may spoil this order lowers the walk's
//! watermark to the depth of its node, and only the links of the nodes below the watermark are still trusted.

use haltiff_graph::Expr;
use haltiff_graph::pointers::ELSEWHERE;
use haltiff_graph::zone::Zone;
use haltiff_ir::{Int, Range, Term};

use super::Translator;
use super::access::{Place, Written};
use super::sharing::Meeting;
use super::storage::{Home, Pointer, Value};
use crate::flow::{Purpose, index};
use crate::memory::Walk;

/// That of the function's own nodes. No memory holds so many of the caller's.
const DEEPEST: i128 = 1 << 64;

impl Translator<'_> {
    pub fn create_watermarks(&mut self) {
        for _ in &self.layout.walks {
            let watermark =
                self.ghost("watermark", Range::between(0, DEEPEST + 1), (DEEPEST + 1).into(), Purpose::Value);
            self.storage.watermarks.push(watermark);
        }
    }

    pub fn depth_variables(&mut self, home: &Home) -> Vec<Term> {
        let walks = &self.layout.walks;
        let depth = |walk: &Walk| {
            let variable = self.variable(home, ".depth", Range::between(0, DEEPEST), Purpose::Value);
            self.flow.variables[index(variable)].meaning.promise = Some(walk.promise.clone());
            variable
        };
        walks.iter().map(depth).collect()
    }

    pub fn at_depth(&self, pointer: Pointer, depth: Term) -> Value {
        [pointer.value(), vec![depth; self.layout.walks.len()]].concat()
    }

    pub fn own_node(&self, pointer: Pointer) -> Value {
        self.at_depth(pointer, Term::int(DEEPEST))
    }

    /// For a pointer of the caller's that no link of a walk has given.
    pub fn given_node(&mut self, pointer: Pointer) -> Value {
        self.at_depths(pointer, &Range::between(1, DEEPEST - 1))
    }

    pub fn at_any_depth(&mut self, pointer: Pointer) -> Value {
        self.at_depths(pointer, &Range::between(0, DEEPEST))
    }

    fn at_depths(&mut self, pointer: Pointer, range: &Range) -> Value {
        pointer
            .value()
            .into_iter()
            .chain(self.layout.walks.iter().map(|_| self.flow.havoc(range.clone())))
            .collect()
    }

    /// What a valid access says about the depths.
    pub fn is_node(&self, place: &Place) -> Term {
        let walks = self.layout.walks.iter().zip(&place.depths);
        let lists = walks.filter(|(walk, _)| {
            walk.ring.is_none() && place.targets.iter().any(|target| walk.holds(target.0))
        });
        Term::all(lists.map(|(_, depth)| depth.above(Term::int(0))))
    }

    /// Keeps the value of a load at this point below its node, if it is a link that is still trusted.
    pub fn descend(&mut self, place: &Place, value: &Value, point: u32) {
        let access = self.flat.program.access(point);
        for (number, (walk, next)) in self.layout.walks.iter().zip(value.iter().skip(3)).enumerate() {
            if walk.has_load(point, access, &place.targets) {
                let depth = place.depths[number];
                self.require(
                    Term::any([
                        next.below(depth),
                        depth.is_zero(),
                        depth.at_least(self.storage.watermarks[number]),
                    ]),
                    None,
                );
            }
        }
    }

    /// Whether an operand of a comparison is the cursor of a ring, and has come to its head.
    pub fn is_at_head(&mut self, operand: &Expr) -> Term {
        let cursor = (self.frame, std::ptr::from_ref(operand));
        let is_cursor = |walk: &Walk| walk.ring.as_ref().is_some_and(|ring| ring.cursors.contains(&cursor));
        let walks = Vec::from_iter(
            (0..self.layout.walks.len()).filter(|number| is_cursor(&self.layout.walks[*number])),
        );
        // Null may have depth 0 too, but has no size.
        Term::any(walks.into_iter().map(|number| {
            let value = self.value(operand);
            value[3 + number].is_zero() & value[2].above(Term::int(0))
        }))
    }

    /// The updates of the watermarks by a valid write.
    pub fn lower_watermarks(
        &mut self,
        place: &Place,
        width: Option<i64>,
        written: &Written,
    ) -> Vec<(Term, Term)> {
        let (mut updates, size) = (Vec::new(), self.flat.width(haltiff_graph::Scalar::Pointer));
        if matches!(written, Written::Bytes(byte) if byte.as_int() == Some(Int::ZERO))
            && width.is_some_and(|width| width % size == 0)
        {
            return updates;
        }
        for (number, walk) in self.layout.walks.iter().enumerate() {
            let watermark = self.storage.watermarks[number];
            let meetings = Vec::from_iter(
                walk.fields
                    .iter()
                    .map(|(targets, zone)| self.meeting_of(place, width, (targets, size, zone))),
            );
            if !meetings.iter().any(Meeting::may_meet) {
                meetings.iter().for_each(|meeting| self.keep(meeting, &[watermark]));
                continue;
            }
            let depth = place.depths[number];
            // The elements of an array are several nodes behind one pointer, and so is the head of an inner ring.
            let is_one_node = width.is_some()
                && (place.may_be_foreign() || place.targets.iter().all(|target| target.1.exact().is_some()));
            let is_known = is_one_node
                && walk.ring.as_ref().is_none_or(|ring| ring.is_fixed)
                && !meetings.contains(&Meeting::Kin);
            let keeps_order = match written {
                Written::Scalar(_, value) if let Some(next) = Pointer::of(value) => {
                    next.is_null() | (Term::bool(is_known) & value[3 + number].below(depth))
                }
                _ => Term::bool(false),
            };
            let lowered =
                if is_known { Term::ite(depth.below(watermark), depth, watermark) } else { Term::int(0) };
            updates.push((watermark, Term::ite(keeps_order, watermark, lowered)));
        }
        updates
    }

    /// The updates of the watermarks by code that may write the links in the zone, of the objects that it `reaches`.
    pub fn forget_links(
        &mut self,
        zone: &Zone,
        reaches: impl Fn(usize) -> bool,
        is_unknown_code: bool,
    ) -> Vec<(Term, Term)> {
        let mut updates = Vec::new();
        for (walk, watermark) in self.layout.walks.iter().zip(self.storage.watermarks.clone()) {
            let objects = || walk.fields.iter().flat_map(|field| &field.0).map(|target| target.0);
            if !objects().any(&reaches) {
                continue;
            }
            if walk.fields.iter().all(|field| !field.1.meets(zone)) {
                self.keep(&Meeting::Typed, &[watermark]);
                continue;
            }
            // For a list that unknown code makes, the promise is that code's.
            let makes_it = is_unknown_code
                && !self.flat.repeated[self.node]
                && objects().all(|object| object == ELSEWHERE);
            updates.push((
                watermark,
                Term::ite(
                    Term::bool(makes_it) & watermark.above(Term::int(DEEPEST)),
                    watermark,
                    Term::int(0),
                ),
            ));
        }
        updates
    }
}
