//! Which parts of memory are cells: variables of the system.

use haltiff_graph::flat::Flat;
use haltiff_graph::pointers::{ELSEWHERE, ObjectId, Offsets, PointsTo, Targets};
use haltiff_graph::scalars::{byte_count, scalar_of};
use haltiff_graph::{Action, Expr, Scalar};
use rustc_hash::{FxHashMap, FxHashSet};

use super::ghosts::Ghosts;
use super::shape::{Access, Cell, Shape, shapes};
use super::walks::{self, Walk};
use super::watches::{Arguments, Key, MOST_WATCHES, Watch};
use crate::Detail;
use haltiff_graph::Context;
use haltiff_graph::pointers::Relations;
use haltiff_graph::zone::Zone;
use haltiff_ir::Position;

/// One write may have to update all the cells of an object that is written at unknown offsets, or all
/// the cells that have escaped. This bounds each group.
const MOST_CELLS_AT_ONCE: usize = 64;
/// At [`Detail::Fine`], each element of an array up to this length is a cell.
const LONGEST_SPLIT_ARRAY: usize = 16;
/// A cell is traced back through this many copies of aggregates.
const LONGEST_COPY_CHAIN: usize = 8;
pub struct Layout {
    pub shapes: Vec<Shape>,
    pub ghosts: Ghosts,
    /// The writable objects with cells that have escaped.
    pub escaped: Vec<ObjectId>,
    /// Whether anything is tracked that [`Detail::Coarse`] leaves out.
    pub is_finer: bool,
    escaped_cells: usize,
    /// The rest is for the library context.
    pub relations: Relations,
    pub walks: Vec<Walk>,
    pub watches: Vec<Watch>,
    pub arguments: Arguments,
    /// By object and offset.
    pub readings: FxHashMap<(ObjectId, i64), Reading>,
    /// The objects that are also accessed as arrays.
    pub indexed: FxHashSet<ObjectId>,
}

/// The loads of one place: the first of them, and the zones of all.
pub struct Reading {
    pub point: u32,
    pub position: Position,
    pub zone: Zone,
}

impl Layout {
    pub fn new(flat: &Flat, facts: &PointsTo, detail: Detail) -> Self {
        let mut layout = Self {
            shapes: shapes(flat, facts),
            ghosts: Ghosts::default(),
            escaped: Vec::new(),
            is_finer: false,
            escaped_cells: 0,
            relations: Relations::new(flat, facts),
            walks: Vec::new(),
            watches: Vec::new(),
            arguments: Arguments::default(),
            readings: FxHashMap::default(),
            indexed: FxHashSet::default(),
        };
        let is_library = flat.program.context == Context::Library;
        if is_library {
            (layout.walks, layout.arguments) = (walks::find(flat, facts), Arguments::new(flat));
        }
        let (accesses, copies) = layout.survey(flat, facts);
        let stores = accesses.iter().filter(|access| !access.is_load && access.scalar == Scalar::Pointer);
        stores
            .for_each(|store| layout.redirect(facts, &store.targets, &flat.program.access(store.point).zone));
        copies.iter().for_each(|copy| layout.redirect(facts, &copy.to, &Zone::default()));
        if detail == Detail::Fine {
            layout.ghosts = Ghosts::with_links(flat, facts, &accesses, &mut layout.shapes);
        }
        for load in accesses.iter().filter(|access| access.is_load) {
            // The nodes of a linked structure are data, the first one too.
            let is_node =
                load.targets.iter().any(|target| facts.given.get(target.0).is_some_and(|given| given.many));
            for &(object, offsets) in
                load.targets.iter().filter(|target| !is_node || facts.given.get(target.0).is_none())
            {
                if let Some(offset) = offsets.exact() {
                    layout.add_cell(facts, object, Cell { offset, scalar: load.scalar });
                } else if detail == Detail::Fine {
                    for offset in elements(flat, facts, object, offsets, load.scalar).unwrap_or_default() {
                        layout.is_finer |=
                            layout.add_cell(facts, object, Cell { offset, scalar: load.scalar });
                    }
                }
            }
        }
        for _ in 0..LONGEST_COPY_CHAIN {
            if copies.iter().rev().filter(|copy| layout.add_sources(facts, copy)).count() == 0 {
                break;
            }
        }
        if is_library {
            layout.watch(flat, facts, &accesses);
        }
        if detail == Detail::Fine {
            let untracked = |access: &&Access| !layout.covers(flat, facts, &access.targets, access.scalar);
            let untracked: Vec<_> = accesses.iter().filter(untracked).collect();
            layout.ghosts.remember(flat, &untracked);
            layout.is_finer |= !layout.ghosts.links.is_empty() || !layout.ghosts.remembered.is_empty();
        }
        layout
    }

    /// A write may replace a pointer in an alias of its target. What that leads to is then no longer one block.
    fn redirect(&mut self, facts: &PointsTo, targets: &Targets, zone: &Zone) {
        let aliases = targets.iter().flat_map(|target| self.relations.aliases(target.0));
        let others = aliases.filter(|alias| targets.iter().all(|target| target.0 != *alias));
        let children = others.flat_map(|alias| &facts.given.0[&alias].children);
        let mut pending = Vec::from_iter(children.filter(|child| child.1.meets(zone)).map(|child| child.2));
        while let Some(object) = pending.pop() {
            if std::mem::take(&mut self.shapes[object].single) {
                pending.extend(facts.given.0[&object].children.iter().map(|child| child.2));
            }
        }
    }

    /// Notes who reads what, and picks the loads in loops that get a cell of their own.
    fn watch(&mut self, flat: &Flat, facts: &PointsTo, accesses: &[Access]) {
        for Access { node, point, position, targets, scalar, is_load, key } in accesses {
            let zone = &flat.program.access(*point).zone;
            for (object, offsets) in targets {
                match offsets.exact() {
                    Some(offset) if *is_load => {
                        let first = Reading { point: *point, position: *position, zone: zone.clone() };
                        self.readings.entry((*object, offset)).or_insert(first).zone.absorb(zone);
                    }
                    Some(_) => {}
                    None => _ = self.indexed.insert(*object),
                }
            }
            let is_new =
                |key: &Key| self.watches.iter().all(|watch| (watch.key, watch.scalar) != (*key, *scalar));
            let has_one_block = |key: &Key| {
                facts.objects.of_variable(key.base).is_none_or(|object| self.shapes[object].single)
            };
            let is_wanted = *is_load
                && flat.repeated[*node]
                && !matches!(scalar, Scalar::Float(_))
                && !self.covers(flat, facts, targets, *scalar);
            if let Some(key) = key.filter(|key| {
                is_wanted && self.watches.len() < MOST_WATCHES && is_new(key) && has_one_block(key)
            }) {
                let mut targets = facts
                    .objects
                    .of_variable(key.base)
                    .map_or(facts.registers[key.base].targets.clone(), |object| {
                        vec![(object, Offsets::ZERO)]
                    });
                targets.retain(|target| facts.objects.has_bytes(target.0));
                let shift = Offsets::new(key.offset, key.index.map_or(0, |index| index.stride));
                targets.iter_mut().for_each(|target| target.1 = target.1.plus(shift));
                self.watches.push(Watch {
                    key,
                    scalar: *scalar,
                    targets,
                    frame: flat.nodes[*node].frame,
                    point: *point,
                });
            }
        }
    }

    pub fn zone(&self, object: ObjectId, offset: i64) -> Zone {
        self.readings.get(&(object, offset)).map(|reading| reading.zone.clone()).unwrap_or_default()
    }

    /// Whether every valid load from the targets reads a cell.
    pub fn covers(&self, flat: &Flat, facts: &PointsTo, targets: &Targets, scalar: Scalar) -> bool {
        targets.iter().all(|&(object, offsets)| {
            let places =
                offsets.exact().map(|at| vec![at]).or_else(|| elements(flat, facts, object, offsets, scalar));
            let is_cell = |&offset: &i64| self.shapes[object].find(Cell { offset, scalar }).is_ok();
            places.is_some_and(|places| places.iter().all(is_cell))
        })
    }

    /// Lists the accesses and the copies of known size, and notes what writes and frees do to the shapes.
    fn survey(&mut self, flat: &Flat, facts: &PointsTo) -> (Vec<Access>, Vec<Copied>) {
        let (mut accesses, mut copies) = (Vec::new(), Vec::new());
        let mut frees_escaped = false;
        for (node, instruction) in flat.instructions() {
            let frame = flat.nodes[node].frame;
            let targets = |address: &Expr| {
                let mut targets = facts.of(frame, address).targets;
                targets.retain(|target| facts.objects.has_bytes(target.0));
                targets
            };
            let access = |address, scalar, is_load| Access {
                node,
                point: instruction.point,
                targets: targets(address),
                scalar,
                is_load,
                position: instruction.position,
                key: self.arguments.key(flat, frame, address),
            };
            match &instruction.action {
                Action::Load { target, address } => {
                    let scalar = scalar_of(flat.slots[flat.slot(frame, *target)].storage);
                    accesses.extend(scalar.map(|scalar| access(address, scalar, true)));
                }
                Action::Store { address, scalar, .. } => accesses.push(access(address, *scalar, false)),
                Action::Copy { to, from, size, .. } => {
                    copies.extend(byte_count(size).map(|size| Copied {
                        to: targets(to),
                        from: targets(from),
                        size,
                    }));
                }
                Action::Free { address } => {
                    for (object, _) in targets(address) {
                        self.shapes[object].may_dangle = true;
                        frees_escaped |= object == ELSEWHERE;
                    }
                }
                Action::Retire(id) => {
                    let object = facts.objects.of_variable(flat.slot(frame, *id));
                    object.into_iter().for_each(|object| self.shapes[object].may_dangle = true);
                }
                // These read no scalar from memory, and end no block's life.
                Action::Assign { .. } | Action::Declare(_) | Action::Draw { .. } | Action::Havoc { .. } => {}
                Action::Fill { .. } | Action::Allocate { .. } | Action::BlockSize { .. } => {}
                Action::Escape(_)
                | Action::Disclose(_)
                | Action::Scramble { .. }
                | Action::Outside { .. } => {}
                Action::Give { .. } | Action::Share(_) | Action::Clobber(_) | Action::Recognise { .. } => {}
                Action::StreamState { .. } | Action::Call { .. } | Action::Lean(_) => {}
            }
        }
        for (object, offsets) in
            accesses.iter().filter(|access| !access.is_load).flat_map(|store| &store.targets)
        {
            self.shapes[*object].scattered |= offsets.exact().is_none();
        }
        for (shape, escaped) in self.shapes.iter_mut().zip(&facts.escaped) {
            shape.may_dangle |= frees_escaped && *escaped;
        }
        (accesses, copies)
    }

    /// Returns whether the cell is new.
    fn add_cell(&mut self, facts: &PointsTo, object: ObjectId, cell: Cell) -> bool {
        let shape = &mut self.shapes[object];
        let escaped = facts.escaped[object] && !facts.objects.all[object].read_only;
        let full = (shape.scattered && shape.cells.len() >= MOST_CELLS_AT_ONCE)
            || (escaped && self.escaped_cells >= MOST_CELLS_AT_ONCE);
        let Err(at) = shape.find(cell) else { return false };
        if !shape.single
            || full
            || self.relations.spans.contains_key(&object)
            || cell.offset < 0
            || matches!(cell.scalar, Scalar::Float(_))
        {
            return false;
        }
        if escaped && shape.cells.is_empty() {
            self.escaped.push(object);
        }
        self.escaped_cells += usize::from(escaped);
        shape.cells.insert(at, cell);
        true
    }

    /// Adds the cells from which the copy fills other cells. Returns whether any is new.
    fn add_sources(&mut self, facts: &PointsTo, copy: &Copied) -> bool {
        let exact = |targets: &Targets| -> Vec<(ObjectId, i64)> {
            targets.iter().filter_map(|&(object, offsets)| Some((object, offsets.exact()?))).collect()
        };
        let mut added = false;
        for (to, start) in exact(&copy.to) {
            let cells = self.shapes[to].cells[self.shapes[to].starting_in(start, start + copy.size)].to_vec();
            for cell in cells {
                for (from, source) in exact(&copy.from) {
                    added |=
                        self.add_cell(facts, from, Cell { offset: cell.offset - start + source, ..cell });
                }
            }
        }
        added
    }
}

struct Copied {
    to: Targets,
    from: Targets,
    size: i64,
}

/// The offsets at which an access fits into the object, if they are known and few.
fn elements(
    flat: &Flat,
    facts: &PointsTo,
    object: ObjectId,
    offsets: Offsets,
    scalar: Scalar,
) -> Option<Vec<i64>> {
    let last = facts.objects.all[object].size? - flat.width(scalar);
    let elements: Vec<i64> = offsets.between(0, last).take(LONGEST_SPLIT_ARRAY + 1).collect();
    (elements.len() <= LONGEST_SPLIT_ARRAY).then_some(elements)
}
