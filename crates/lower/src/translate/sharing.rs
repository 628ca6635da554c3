//! What a write may change in the library context, and by which promise it changes no more.

use haltiff_graph::forms::Parts;
use haltiff_graph::pointers::{ELSEWHERE, ObjectId, Offsets, Relations, Targets};
use haltiff_graph::zone::Zone;
use haltiff_ir::{Assumption, Term};

use super::Translator;
use super::access::{Holder, Place};
use super::given::is_ghost;
use crate::flow::{Statement, reads};

/// Whether a write meets some memory.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Meeting {
    No,
    /// Only by the promise that these two objects are separate.
    Separate(ObjectId, ObjectId),
    /// Only because their members or types differ.
    Typed,
    /// It may, although the system has the two in different blocks.
    Kin,
    /// Likewise, but only as one and the same node.
    Twin,
    /// If their blocks and offsets say so.
    Maybe,
}

/// A cell or a watched cell.
struct Tracked {
    variables: Vec<Term>,
    targets: Targets,
    width: i64,
    zone: Zone,
    is_ghost: bool,
}

impl Meeting {
    pub fn may_meet(&self) -> bool {
        matches!(self, Self::Kin | Self::Twin | Self::Maybe)
    }

    fn weight(&self) -> u8 {
        match self {
            Self::No => 0,
            Self::Separate(..) => 1,
            Self::Typed => 2,
            Self::Maybe => 3,
            Self::Twin => 4,
            Self::Kin => 5,
        }
    }
}

impl Translator<'_> {
    /// The writable objects with cells that code which is not followed may have pointers to.
    pub fn shared_objects(&self) -> Vec<ObjectId> {
        let is_open =
            |object: &ObjectId| self.facts.shared[*object] && !self.facts.objects.all[*object].read_only;
        (0..self.layout.shapes.len())
            .filter(|object| !self.layout.shapes[*object].cells.is_empty())
            .filter(is_open)
            .collect()
    }

    /// Whether a pointer that unknown code has made of one to the function's own object may lead there as any type.
    pub fn is_handed_out(&self, object: ObjectId, place: &Place) -> bool {
        !self.is_library() || (place.may_be_foreign() && self.is_own_escaped(object))
    }

    fn is_own_escaped(&self, object: ObjectId) -> bool {
        object != ELSEWHERE && self.facts.escaped[object] && self.facts.given.get(object).is_none()
    }

    /// Whether a pointer in the caller's memory may lead to an object of the function's own, which the function
    /// has stored there by another way.
    pub fn may_be_stored(&self, pointee: ObjectId, own: ObjectId) -> bool {
        let given = &self.facts.given;
        given.get(pointee).is_some_and(|given| given.parent.is_some())
            && given.get(own).is_none()
            && self.facts.shared[own]
    }

    /// Whether the object stands for many arrays of numbers, which may overlap at any distance.
    fn may_overlap_itself(&self, object: ObjectId) -> bool {
        let forms = &self.flat.program.forms.0;
        self.facts
            .given
            .get(object)
            .is_some_and(|given| given.many && matches!(forms[given.form].parts, Parts::Number(_)))
    }

    /// Whether two places lie in different bytes of nodes of one type. Unions do not let their zones say so.
    fn are_other_members(
        &self,
        (written, at, width): (ObjectId, Offsets, Option<i64>),
        (object, offsets, size): (ObjectId, Offsets, i64),
    ) -> bool {
        let form = |object: ObjectId| self.facts.given.get(object).map(|given| given.form);
        let Some(form) = form(written).filter(|own| Some(*own) == form(object)) else { return false };
        let lies_inside = |offsets: Offsets, width: Option<i64>| {
            offsets.exact().zip(width).is_some_and(|(start, width)| {
                start >= 0 && start + width <= self.flat.program.forms.0[form].size
            })
        };
        lies_inside(at, width) && lies_inside(offsets, Some(size)) && !at.overlaps(width, offsets, size)
    }

    pub fn meeting_of(
        &self,
        place: &Place,
        width: Option<i64>,
        (targets, size, zone): (&Targets, i64, &Zone),
    ) -> Meeting {
        let facts = self.facts;
        let by_zone = |meeting: Meeting| if place.zone.meets(zone) { meeting } else { Meeting::Typed };
        let meeting = |&(written, at): &(ObjectId, Offsets), &(object, offsets): &(ObjectId, Offsets)| {
            let can_alias =
                |object: ObjectId| facts.given.get(object).is_some_and(|given| given.can_be_pointed_to());
            let is_variable =
                |object: ObjectId| facts.given.get(object).is_some_and(|given| given.is_variable());
            if written == ELSEWHERE || object == ELSEWHERE {
                match (
                    self.is_own_escaped(written) || self.is_own_escaped(object),
                    facts.shared[written] && facts.shared[object],
                ) {
                    (true, _) => Meeting::Maybe,
                    (false, true) => by_zone(Meeting::Maybe),
                    (false, false) => Meeting::No,
                }
            } else if written == object {
                match (at.overlaps(width, offsets, size), width.and(at.exact()).and(offsets.exact())) {
                    (false, _) => Meeting::No,
                    (true, Some(_)) => Meeting::Maybe,
                    (true, None) => by_zone(Meeting::Maybe),
                }
            } else if self.layout.relations.are_kin(written, object) {
                by_zone(Meeting::Kin)
            } else if ((self.layout.relations.are_twins(written, object)
                && !self.are_other_members((written, at, width), (object, offsets, size)))
                || self.may_be_stored(written, object)
                || self.may_be_stored(object, written))
                && place.zone.meets(zone)
            {
                Meeting::Twin
            } else if can_alias(written)
                && can_alias(object)
                && !(is_variable(written) && is_variable(object))
            {
                if is_variable(written) {
                    Meeting::Separate(object, written)
                } else {
                    Meeting::Separate(written, object)
                }
            } else {
                Meeting::No
            }
        };
        let all =
            place.targets.iter().flat_map(|written| targets.iter().map(|target| meeting(written, target)));
        all.max_by_key(Meeting::weight).unwrap_or(Meeting::No)
    }

    /// Adds the watched cells that a write may meet to the holders, and drops those that it cannot by a promise.
    /// Returns the variables that it may change in a way that is not known.
    pub fn share_out(&mut self, place: &Place, width: Option<i64>, holders: &mut Vec<Holder>) -> Vec<Term> {
        let spared = Vec::from_iter(
            holders.extract_if(.., |holder| !holder.is_sure && !holder.zone.meets(&place.zone)),
        );
        self.keep(
            &Meeting::Typed,
            &Vec::from_iter(spared.iter().flat_map(|holder| holder.variables.clone())),
        );
        if !spared.is_empty() && place.key.is_none_or(|key| key.index.is_none()) {
            // A run that leaves the member is not valid, and so proves no divergence.
            let stays_inside = self.flow.perhaps();
            self.require(stays_inside, Some(Assumption::InvalidAccess));
        }

        let (mut disturbed, is_own_ghost) = (Vec::new(), is_ghost(self.flat.program.access(self.point)));
        let cells = self.tracked_cells().into_iter().map(|cell| (cell, None));
        for (tracked, watch) in
            cells.chain(self.tracked_watches().into_iter().zip(self.layout.watches.iter().map(Some)))
        {
            match (self.meeting_of(place, width, (&tracked.targets, tracked.width, &tracked.zone)), watch) {
                (_, Some(watch)) if place.key == Some(watch.key) => {
                    let (variables, zone, aligned) =
                        (tracked.variables, tracked.zone, width == Some(tracked.width));
                    holders.push(Holder {
                        variables,
                        scalar: watch.scalar,
                        same_block: Term::bool(true),
                        distance: Term::int(0),
                        aligned,
                        zone,
                        is_sure: false,
                    });
                }
                (Meeting::Kin | Meeting::Twin, _) => disturbed.extend(tracked.variables),
                (_, Some(watch))
                    if place.key.is_none_or(|key| key.base != watch.key.base)
                        && place.targets.iter().any(|target| {
                            self.may_overlap_itself(target.0)
                                && watch.targets.iter().any(|own| own.0 == target.0)
                        }) =>
                {
                    disturbed.extend(tracked.variables)
                }
                (Meeting::Maybe, Some(watch)) => {
                    let own = self.watched_place(watch).pointer;
                    let is_one = matches!((&place.targets[..], &watch.targets[..]), ([(a, _)], [(b, _)]) if a == b && self.layout.shapes[*a].single);
                    let is_aligned =
                        |a: &(_, Offsets)| watch.targets.iter().all(|b| a.1.aligns_with(b.1, tracked.width));
                    holders.push(Holder {
                        variables: tracked.variables,
                        scalar: watch.scalar,
                        same_block: Term::bool(is_one) | own.block.equals(place.pointer.block),
                        distance: own.offset - place.pointer.offset,
                        aligned: width == Some(tracked.width) && place.targets.iter().all(is_aligned),
                        zone: tracked.zone,
                        is_sure: false,
                    });
                }
                (Meeting::Separate(..) | Meeting::Typed, _) if tracked.is_ghost != is_own_ghost => {}
                (meeting, _) => self.keep(&meeting, &tracked.variables),
            }
        }
        // Remembered cells know neither kin nor promises.
        if place.targets.iter().any(|target| self.facts.given.get(target.0).is_some()) {
            let remembered = self.remembered_values(ELSEWHERE);
            let Relations { kin, twins, .. } = &self.layout.relations;
            if place.targets.iter().any(|target| kin.contains_key(&target.0) || twins.contains_key(&target.0))
            {
                disturbed.extend(remembered);
            } else {
                self.keep_by(
                    Assumption::Separate(
                        "one pointer of the caller's".to_owned(),
                        "the object of another".to_owned(),
                    ),
                    &remembered,
                );
            }
        }
        disturbed
    }

    /// A call that is not followed writes within the zone.
    pub fn clobber(&mut self, zone: &Zone) {
        let (shared, mut lost) = (&self.facts.shared, self.remembered_values(ELSEWHERE));
        for tracked in self.tracked_cells().into_iter().chain(self.tracked_watches()) {
            match (tracked.targets.iter().any(|target| shared[target.0]), tracked.zone.meets(zone)) {
                (true, true) => lost.extend(tracked.variables),
                (true, false) if !tracked.is_ghost => self.keep(&Meeting::Typed, &tracked.variables),
                _ => {}
            }
        }
        let (values, links) = (self.any_like(&lost), self.forget_links(zone, |object| shared[object], false));
        self.assign(lost.into_iter().zip(values).chain(links));
    }

    /// Unknown code writes what has escaped, and what may be the same memory.
    pub fn let_outside_write(&mut self) {
        let (facts, Relations { kin, twins, .. }) = (self.facts, &self.layout.relations);
        let reaches = |object: ObjectId| {
            let is_alike = |twin: &&ObjectId| facts.given.0[twin].form == facts.given.0[&object].form;
            let twins = twins.get(&object).into_iter().flatten().filter(is_alike);
            kin.get(&object)
                .into_iter()
                .flatten()
                .chain(twins)
                .chain([&object])
                .any(|other| facts.escaped[*other])
        };
        let reaches_given =
            facts.given.0.iter().any(|(object, given)| facts.escaped[*object] && !given.is_variable());
        let mut lost = Vec::new();
        let tracked = self.tracked_cells().into_iter().chain(self.tracked_watches());
        let walks = self.layout.walks.iter().zip(self.storage.watermarks.clone());
        let links = walks.map(|(walk, mark)| {
            (walk.fields.iter().flat_map(|field| field.0.clone()).collect(), vec![mark], true)
        });
        for (targets, variables, is_walk) in
            tracked.map(|tracked| (tracked.targets, tracked.variables, false)).chain(links)
        {
            let given = targets
                .iter()
                .find(|target| facts.given.get(target.0).is_some_and(|given| given.can_be_pointed_to()));
            if targets.iter().any(|target| reaches(target.0)) {
                lost.extend(variables.into_iter().filter(|_| !is_walk));
            } else if let Some(target) = given.filter(|_| reaches_given) {
                self.keep_by(
                    Assumption::Separate("what unknown code is given".to_owned(), self.object_name(target.0)),
                    &variables,
                );
            }
        }
        let (values, links) = (self.any_like(&lost), self.forget_links(&Zone::default(), reaches, true));
        self.assign(lost.into_iter().zip(values).chain(links));
    }

    /// Notes the promise by which a write leaves the variables as they are.
    pub fn keep(&mut self, meeting: &Meeting, variables: &[Term]) {
        match *meeting {
            Meeting::Separate(pointee, object) => {
                self.keep_by(
                    Assumption::Separate(
                        self.facts.given.0[&pointee].label.clone(),
                        self.object_name(object),
                    ),
                    variables,
                );
            }
            Meeting::Typed => self.keep_by(Assumption::Typed, variables),
            Meeting::No | Meeting::Kin | Meeting::Twin | Meeting::Maybe => {}
        }
    }

    fn keep_by(&mut self, assumption: Assumption, variables: &[Term]) {
        let variables = reads(variables.iter().copied());
        // What a routine's caller needs after the return is not known here.
        let is_in_routine = self.flat.frames[self.frame].routine.is_some();
        if !variables.is_empty() {
            self.statements.push(if is_in_routine {
                Statement::lean(assumption)
            } else {
                Statement::Keeps { variables, assumption }
            });
        }
    }

    fn object_name(&self, object: ObjectId) -> String {
        match &self.facts.given.0[&object] {
            given if given.is_variable() => given.label.split(" #").next().unwrap_or_default().to_owned(),
            given if given.label.contains(' ') => format!("what {} points to", given.label),
            given => format!("*{}", given.label),
        }
    }

    fn tracked_cells(&mut self) -> Vec<Tracked> {
        let mut all = Vec::new();
        for object in self.shared_objects() {
            for (index, cell) in self.layout.shapes[object].cells.iter().enumerate() {
                let reading = self.layout.readings.get(&(object, cell.offset));
                all.push(Tracked {
                    variables: self.cell(object, index),
                    targets: vec![(object, Offsets::only(cell.offset))],
                    width: self.flat.width(cell.scalar),
                    zone: self.layout.zone(object, cell.offset),
                    is_ghost: reading
                        .is_some_and(|reading| is_ghost(self.flat.program.access(reading.point))),
                });
            }
        }
        all
    }

    fn tracked_watches(&self) -> Vec<Tracked> {
        let watches = self.layout.watches.iter().zip(&self.storage.watches);
        let tracked = watches.map(|(watch, variables)| {
            let (access, width) = (self.flat.program.access(watch.point), self.flat.width(watch.scalar));
            Tracked {
                variables: variables.clone(),
                targets: watch.targets.clone(),
                width,
                zone: access.zone.clone(),
                is_ghost: is_ghost(access),
            }
        });
        tracked.collect()
    }
}
