//! Where [`crate::Detail::Fine`] keeps ghost variables for memory that has no cells.

use haltiff_graph::Scalar;
use haltiff_graph::flat::{Flat, FrameId};
use haltiff_graph::pointers::{ELSEWHERE, ObjectId, Offsets, Origin, PointsTo, Targets};
use petgraph::unionfind::UnionFind;

use super::shape::{Access, Shape};

/// Bounds the links, and the remembered cells, that one write may have to update.
const MOST_FIELDS: usize = 32;
/// In each field, this many stores outside of loops get a remembered cell of their own.
const MOST_PINNED: usize = 2;

/// The scalars of one type, at some offsets, in the objects of one family.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Field {
    pub family: ObjectId,
    pub offsets: Offsets,
    pub scalar: Scalar,
}

/// A cell whose address is variable.
pub struct Remembered {
    pub field: Field,
    /// The one store whose address it takes. Otherwise it follows every access to the field.
    pub pinned_by: Option<(FrameId, u32)>,
}

#[derive(Default)]
pub struct Ghosts {
    /// For each object, a representative of those that one access may confuse it with.
    families: Vec<ObjectId>,
    /// Fields that link objects of one family to each other.
    pub links: Vec<Field>,
    pub remembered: Vec<Remembered>,
}

impl Ghosts {
    /// Finds the links. The allocations that they join lose their fixed block numbers, since the
    /// numbers must tell their age.
    pub fn with_links(flat: &Flat, facts: &PointsTo, accesses: &[Access], shapes: &mut [Shape]) -> Self {
        let mut families = UnionFind::new(shapes.len());
        for pair in accesses.iter().flat_map(|access| access.targets.windows(2)) {
            families.union(pair[0].0, pair[1].0);
        }
        for object in (0..shapes.len()).filter(|&object| facts.escaped[object] || facts.shared[object]) {
            families.union(ELSEWHERE, object);
        }
        let mut ghosts = Self { families: families.into_labeling(), ..Self::default() };

        let mut links = Vec::new();
        for load in accesses.iter().filter(|access| access.is_load && flat.repeated[access.node]) {
            let Some(field) = ghosts.field(&load.targets, load.scalar) else { continue };
            let next =
                facts.loaded(&load.targets, load.scalar, &flat.program.access(load.point).zone).targets;
            let grows = next
                .iter()
                .any(|&(next, _)| ghosts.family(next) == Some(field.family) && !shapes[next].single);
            if grows && ghosts.family(ELSEWHERE) != Some(field.family) {
                add_field(flat, &mut links, field);
            }
        }
        ghosts.links = links;
        for (id, object) in facts.objects.all.iter().enumerate() {
            shapes[id].single &=
                !(matches!(object.origin, Origin::Allocation { .. }) && ghosts.is_linked(id));
        }
        ghosts
    }

    /// Chooses the remembered cells, given the accesses that cells do not cover.
    pub fn remember(&mut self, flat: &Flat, accesses: &[&Access]) {
        let mut fields = Vec::new();
        for load in
            accesses.iter().filter(|access| access.is_load && !matches!(access.scalar, Scalar::Float(_)))
        {
            let field = self.field(&load.targets, load.scalar);
            if let Some(field) = field.filter(|field| !self.links.iter().any(|link| link.includes(*field))) {
                add_field(flat, &mut fields, field);
            }
        }
        for field in fields {
            let stores_once = |access: &&&Access| {
                !access.is_load
                    && !flat.repeated[access.node]
                    && self.field(&access.targets, access.scalar).is_some_and(|stored| field.includes(stored))
            };
            let stores = accesses.iter().rev().filter(stores_once).take(MOST_PINNED);
            let pins: Vec<_> =
                stores.map(|store| Some((flat.nodes[store.node].frame, store.point))).collect();
            self.remembered
                .extend([None].into_iter().chain(pins).map(|pinned_by| Remembered { field, pinned_by }));
        }
    }

    /// `None` where there are no ghosts.
    pub fn family(&self, object: ObjectId) -> Option<ObjectId> {
        self.families.get(object).copied()
    }

    /// The object that is alone in the family.
    pub fn only_member(&self, family: ObjectId) -> Option<ObjectId> {
        (self.families.iter().filter(|&&other| other == family).count() == 1).then_some(family)
    }

    pub fn is_linked(&self, object: ObjectId) -> bool {
        self.links.iter().any(|link| Some(link.family) == self.family(object))
    }

    /// The least field that holds all the targets, if they are of one family.
    pub fn field(&self, targets: &Targets, scalar: Scalar) -> Option<Field> {
        let family = self.family(targets.first()?.0)?;
        let offsets = targets.iter().map(|target| target.1).reduce(Offsets::join)?;
        targets.iter().all(|target| self.family(target.0) == Some(family)).then_some(Field {
            family,
            offsets,
            scalar,
        })
    }
}

impl Field {
    pub fn includes(self, other: Self) -> bool {
        (self.family, self.scalar) == (other.family, other.scalar) && self.offsets.includes(other.offsets)
    }
}

/// Widens a field that meets the new one, or else adds it.
fn add_field(flat: &Flat, fields: &mut Vec<Field>, new: Field) {
    let width = flat.width(new.scalar);
    let meets = |known: &Field| {
        (known.family, known.scalar) == (new.family, new.scalar)
            && known.offsets.overlaps(Some(width), new.offsets, width)
    };
    if let Some(at) = fields.iter().position(meets) {
        fields[at].offsets = fields[at].offsets.join(new.offsets);
    } else if fields.len() < MOST_FIELDS {
        fields.push(new);
    }
}
