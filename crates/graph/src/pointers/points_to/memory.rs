//! What loads, stores and copies do to the contents of objects.

use super::PointsTo;
use crate::forms::Access;
use crate::pointers::facts::{Content, Fact, Targets};
use crate::pointers::{ELSEWHERE, NULL, ObjectId, Offsets};
use crate::scalars::byte_count;
use crate::zone::Zone;
use crate::{Context, Expr, Operator, Scalar};

/// In an object that is written in more ways, only the kinds of value are kept apart.
const MOST_CONTENTS: usize = 256;

impl PointsTo<'_> {
    /// Adds the targets of pointers that are read as something else to `exposed`.
    pub(super) fn load(
        &self,
        targets: &[(ObjectId, Offsets)],
        scalar: Scalar,
        zone: &Zone,
        exposed: &mut Targets,
    ) -> Fact {
        let (width, is_pointer) = (self.flat.width(scalar), scalar == Scalar::Pointer);
        let is_given = |target: &(ObjectId, _)| target.0 == NULL || self.given.get(target.0).is_some();
        let may_be_zeros = self.flat.program.context == Context::Program || !targets.iter().all(is_given);
        let mut fact = if is_pointer && may_be_zeros { Fact::pointer(NULL) } else { Fact::default() };
        let (mut foreign, mut overflowed) = (false, false);
        for &(object, offsets) in targets {
            let is_open = self.escaped[object] || (self.shared[object] && self.clobbered.meets(zone));
            foreign |= is_open;
            for pointee in self.given.pointees(object, offsets, zone).filter(|_| is_pointer) {
                fact.absorb(&Fact::pointer(pointee));
            }
            overflowed |= match self.flat.program.context {
                Context::Program => self.escaped[object] && self.overflow_escaped,
                Context::Library => is_open && self.overflowing.meets(zone),
            };
            let met = |content: &&Content| content.meets(offsets, Some(width), zone);
            // A pointer that is put together from parts may be any address near those that they came from.
            let is_part =
                |content: &Content| content.width != width || !offsets.aligns_with(content.offsets, width);
            let in_parts = self.contents[object].iter().filter(met).any(is_part);
            for content in self.contents[object].iter().filter(met) {
                foreign |= !content.is_pointer() || in_parts;
                overflowed |= content.fact.overflowed;
                if is_pointer {
                    fact.absorb(&content.fact);
                }
                if !is_pointer || in_parts {
                    exposed.extend(content.fact.targets.iter().filter(|target| target.0 != ELSEWHERE));
                }
            }
        }
        if foreign {
            fact.absorb(&Fact::unknown(Some(scalar)));
        }
        fact.overflowed =
            overflowed && matches!(scalar, Scalar::Int(int) if !self.flat.program.integers.wraps(int));
        fact
    }

    /// The offsets of `content` count from the targets.
    pub(super) fn store(&mut self, targets: &Targets, content: &Content) {
        let content = &Content { zone: self.zone.clone(), ..content.clone() };
        if targets.iter().any(|target| target.0 == ELSEWHERE) {
            self.changed |=
                self.flat.program.context == Context::Library && self.clobbered.absorb(&content.zone);
        }
        for &(object, start) in targets.iter().filter(|target| self.objects.has_bytes(target.0)) {
            let (contents, offsets) = (&mut self.contents[object], start.plus(content.offsets));
            let kind = |content: &Content| (content.width, content.is_pointer(), content.is_bool());
            let alike = |known: &Content| kind(known) == kind(content);
            let same = contents.iter().position(|known| {
                alike(known) && known.offsets.includes(offsets) && known.zone == content.zone
            });
            match same
                .or_else(|| contents.iter().rposition(alike).filter(|_| contents.len() >= MOST_CONTENTS))
            {
                Some(at) => {
                    let known = &mut contents[at];
                    self.changed |= known.fact.absorb(&content.fact) | known.zone.absorb(&content.zone)
                        || !known.offsets.includes(offsets);
                    known.offsets = known.offsets.join(offsets);
                }
                None => {
                    contents.push(Content { offsets, ..content.clone() });
                    self.changed = true;
                }
            }
        }
    }

    /// Marks both ends of a write of bytes with a content of no width, which only a value that is cut there meets.
    pub(super) fn cut(&mut self, targets: &Targets, size: &Expr) {
        for offsets in [Offsets::ZERO, sizes(size)] {
            self.store(targets, &Content { offsets, ..Content::bytes(Some(0), false) });
        }
    }

    /// Copies the pointers of one of the caller's records. Returns whether its type tells where they all are.
    fn copy_pointers(&mut self, to: &Targets, object: ObjectId, start: Offsets, size: Option<i64>) -> bool {
        let (forms, form) = (&self.flat.program.forms, self.given.0[&object].form);
        let Some((start, size)) = start.exact().zip(size) else { return false };
        let (width, mut pointers) = (self.flat.width(Scalar::Pointer), forms.pointers(form));
        pointers.retain(|(at, _)| (start..start + size).contains(at));
        pointers.sort();
        // The bytes between them may be read as a pointer too.
        let starts = [start].into_iter().chain(pointers.iter().map(|pointer| pointer.0 + width));
        let gaps = starts.zip(pointers.iter().map(|pointer| pointer.0).chain([start + size]));
        for (from, end) in gaps.filter(|(from, end)| from < end) {
            self.store(
                to,
                &Content { offsets: Offsets::only(from - start), ..Content::bytes(Some(end - from), false) },
            );
        }
        for (offset, form) in pointers {
            let (at, access) = (Offsets::only(offset), Access { form, ..Access::default() });
            self.explore((object, at), &access);
            let fact = self.loaded(&[(object, at)], Scalar::Pointer, &access.zone);
            self.store(
                to,
                &Content {
                    offsets: Offsets::only(offset - start),
                    width,
                    scalar: Some(Scalar::Pointer),
                    fact,
                    zone: access.zone,
                },
            );
        }
        start >= 0 && start + size <= forms.0[form].size && !forms.hides_pointers(form)
    }

    pub(super) fn copy(&mut self, to: &Targets, from: &Targets, size: Option<i64>) {
        for &(object, start) in from {
            let is_whole = self.given.get(object).is_none() || self.copy_pointers(to, object, start, size);
            if self.escaped[object] || !is_whole || (self.shared[object] && self.clobbered.meets(&self.zone))
            {
                self.store(to, &Content::bytes(size, self.overflow_escaped));
            }
            for content in self.contents[object].clone() {
                if start.overlaps(size, content.offsets, content.width) {
                    self.store(to, &Content { offsets: content.offsets.minus(start), ..content });
                }
            }
        }
    }
}

/// The values that a count of bytes may have.
fn sizes(count: &Expr) -> Offsets {
    match (byte_count(count), count) {
        (Some(bytes), _) => Offsets::only(bytes),
        (None, Expr::Convert { from: Scalar::Int(_), value, .. }) => sizes(value),
        (None, Expr::Arithmetic(Operator::Multiply, _, a, b)) => {
            // Only a power of two is still a factor after the product has wrapped.
            let factor = [a, b].into_iter().find_map(|factor| byte_count(factor));
            factor.map_or(Offsets::ANY, |factor| Offsets::new(0, 1 << factor.trailing_zeros().min(4)))
        }
        (None, _) => Offsets::ANY,
    }
}
