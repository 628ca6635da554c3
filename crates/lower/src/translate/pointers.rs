//! Comparisons of pointers.

use haltiff_graph::pointers::{ELSEWHERE, NULL, ObjectId, Origin, Targets};
use haltiff_graph::{Comparison, Expr};
use haltiff_ir::{Assumption, Term};

use super::Translator;

use super::storage::Pointer;
use crate::flow::Statement;

impl Translator<'_> {
    pub fn compare_pointers(&mut self, comparison: Comparison, left: &Expr, right: &Expr) -> Term {
        let (a, b) = (self.pointer(left), self.pointer(right));
        let (a, b) = self.in_one_array((a, left), (b, right));
        let across_blocks = match comparison {
            Comparison::Equal => self.may_coincide((a, left), (b, right)),
            Comparison::NotEqual => return !self.compare_pointers(Comparison::Equal, left, right),
            Comparison::Less | Comparison::LessOrEqual => self.may_be_below(a, b),
            Comparison::Greater | Comparison::GreaterOrEqual => self.may_be_below(b, a),
        };
        let (same_block, within_block) = (a.block.equals(b.block), comparison.of(a.offset, b.offset));
        let holds = Term::ite(same_block, within_block, across_blocks);
        if comparison == Comparison::Equal {
            holds | self.is_at_head(left) | self.is_at_head(right)
        } else {
            holds
        }
    }

    /// The order of pointers into different blocks. One that has moved by more than there are addresses is past all.
    fn may_be_below(&mut self, low: Pointer, high: Pointer) -> Term {
        let (perhaps, all) = (self.flow.perhaps(), self.largest_object().scaled(4));
        if !self.is_library() {
            return perhaps;
        }
        let is_past = |a: Pointer, b: Pointer| a.offset.above(all) | b.offset.below(-all);
        !is_past(low, high) & (is_past(high, low) | perhaps)
    }

    /// Whether pointers with different block numbers are equal. They may be if one has left its block,
    /// if both point into literals, which may share their bytes, or if one is a foreign address.
    fn may_coincide(&mut self, (a, left): (Pointer, &Expr), (b, right): (Pointer, &Expr)) -> Term {
        let objects = &self.facts.objects;
        let targets = [left, right].map(|side| self.facts.of(self.frame, side).targets);
        let is_code_or_null = |targets: &Targets| {
            !targets.is_empty() && targets.iter().all(|target| !objects.has_bytes(target.0))
        };
        let is_address = |pointer: Pointer, targets: &Targets| {
            Term::bool(targets.iter().any(|target| target.0 == ELSEWHERE))
                & pointer.block.is_zero()
                & !pointer.is_null()
        };
        let foreign =
            (is_address(a, &targets[0]) & !b.is_null()) | (is_address(b, &targets[1]) & !a.is_null());
        if self.may_be_one(&targets) {
            return Term::all([!a.is_null(), !b.is_null(), self.flow.perhaps()]);
        }
        if targets.iter().any(is_code_or_null) {
            return foreign & self.flow.perhaps();
        }
        let are_constants = targets.iter().all(|targets| {
            targets.iter().any(|target| target.0 == ELSEWHERE || objects.all[target.0].read_only)
        });
        let dangles = self.may_dangle(a, &targets[0]) | self.may_dangle(b, &targets[1]);
        let condition = Term::all([dangles, !a.block.equals(b.block), !a.is_null(), !b.is_null()]);
        if !condition.is_false() {
            self.statements.push(Statement::Hazard { assumption: Assumption::Dangling, condition });
        }
        let inside = a.has_room(Term::int(1)) & b.has_room(Term::int(1));
        let apart = inside & Term::bool(!are_constants);
        (foreign | Term::all([!a.block.is_zero(), !b.block.is_zero(), !apart])) & self.flow.perhaps()
    }

    /// Whether the life of the pointer's block may have ended, so that another may have its address.
    fn may_dangle(&mut self, pointer: Pointer, targets: &Targets) -> Term {
        let (shapes, objects) = (&self.layout.shapes, targets.iter().map(|target| target.0));
        let mortal = objects.filter(|object| *object != ELSEWHERE && shapes[*object].may_dangle);
        Term::any(mortal.map(|object| {
            self.life(object).map_or(Term::bool(true), |life| pointer.is_in(object) & life.is_zero())
        }))
    }

    /// Whether pointers that the system keeps in different blocks may still be into one object.
    fn may_be_one(&self, [left, right]: &[Targets; 2]) -> bool {
        let is_given = |object: ObjectId| self.facts.given.get(object).is_some();
        // The caller can have been handed the address of any function, constant or literal.
        let may_lead_to = |pointee: ObjectId, other: ObjectId| {
            let [own, object] = [pointee, other].map(|object| &self.facts.objects.all[object]);
            let is_lasting =
                matches!(object.origin, Origin::Function(_) | Origin::Variable(_)) && object.owner.is_none();
            (own.origin == Origin::Pointee && is_lasting && !is_given(other))
                || self.may_be_stored(pointee, other)
        };
        let may_be_one = |a: ObjectId, b: ObjectId| {
            self.layout.relations.are_kin(a, b)
                || may_lead_to(a, b)
                || may_lead_to(b, a)
                || (is_given(a) && is_given(b) && a == b && !self.layout.shapes[a].single)
        };
        left.iter().any(|a| right.iter().any(|b| may_be_one(a.0, b.0)))
    }

    /// The pointers in terms of the first place of their array, if both are places in one.
    pub fn in_one_array(&mut self, a: (Pointer, &Expr), b: (Pointer, &Expr)) -> (Pointer, Pointer) {
        let (spans, targets) =
            (&self.layout.relations.spans, [a.1, b.1].map(|side| self.facts.of(self.frame, side).targets));
        let mut arrays =
            targets.iter().flatten().filter(|target| target.0 != NULL).map(|target| spans.get(&target.0));
        let Some(&first) = arrays.next().flatten().filter(|first| arrays.all(|other| other == Some(first)))
        else {
            return (a.0, b.0);
        };
        let mut rebase = |pointer: Pointer, targets: &Targets| {
            let objects =
                Vec::from_iter(targets.iter().map(|target| target.0).filter(|object| *object != NULL));
            let mut distances = objects.iter().map(|object| (*object, self.distance(*object)));
            let last = distances.next().map_or(Term::int(0), |last| last.1);
            let distance = distances
                .fold(last, |rest, (object, distance)| Term::ite(pointer.is_in(object), distance, rest));
            let may_be_null = targets
                .iter()
                .any(|target| target.0 == NULL || self.layout.relations.nullable.contains(&target.0));
            let is_null = Term::bool(may_be_null) & pointer.block.is_zero();
            Pointer {
                block: Term::ite(is_null, Term::int(NULL), Term::int(first)),
                offset: pointer.offset + Term::ite(is_null, Term::int(0), distance),
                ..pointer
            }
        };
        (rebase(a.0, &targets[0]), rebase(b.0, &targets[1]))
    }
}
