//! Finds the loops and recursions that follow links, and the promise that each could lean on.
//!
//! This only chooses which promises are on offer. Whatever it chooses is named in the report.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_graph::flat::{Exit, Flat, FrameId, NodeId, SlotId, Step};
use haltiff_graph::forms::Access;
use haltiff_graph::loops::cycles;
use haltiff_graph::pointers::{ELSEWHERE, NULL, ObjectId, PointsTo, Targets};
use haltiff_graph::scalars::scalar_of;
use haltiff_graph::zone::Zone;
use haltiff_graph::{Action, Comparison, Expr, Scalar, operands, walks};
use haltiff_ir::Assumption;
use rustc_hash::FxHashMap;

use super::with_unknown_ways;

/// Each costs every pointer one more integer.
const MOST_WALKS: usize = 4;
/// A link with such a name usually undoes another, so no caller could promise that a mix of the two ends.
const BACKWARD: [&str; 14] = [
    "prev", "prv", "pred", "prior", "back", "blink", "parent", "father", "up", "owner", "outer", "super",
    "before", "last",
];

pub struct Walk {
    pub links: BTreeSet<String>,
    /// The loads on the cursor's cycle.
    points: BTreeSet<u32>,
    /// Where the links lie.
    pub fields: Vec<(Targets, Zone)>,
    pub ring: Option<Ring>,
    pub promise: Assumption,
}

pub struct Ring {
    /// The operands that are the cursor, in its comparisons with the head.
    pub cursors: Vec<(FrameId, *const Expr)>,
    /// Whether the walk starts from its head, so that its links form a cycle.
    is_closed: bool,
    /// Whether the head is the same object throughout the call.
    pub is_fixed: bool,
}

/// What holds a pointer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder {
    Register(SlotId),
    Memory(ObjectId, Option<i64>),
}

struct Load<'p> {
    from: usize,
    to: usize,
    point: u32,
    access: &'p Access,
    targets: Targets,
    /// The link whose result it follows at once.
    after: Option<&'p Access>,
}

/// How pointers flow within one cycle of the flat graph.
struct Flow<'p> {
    flat: &'p Flat<'p>,
    facts: &'p PointsTo<'p>,
    numbers: FxHashMap<Holder, usize>,
    copies: Vec<(usize, usize)>,
    loads: Vec<Load<'p>>,
    comparisons: Vec<(FrameId, &'p Expr, &'p Expr)>,
    written: BTreeSet<SlotId>,
    /// For the registers that the straight code so far has loaded, that load.
    latest: FxHashMap<usize, &'p Access>,
}

impl Walk {
    pub fn has_load(&self, point: u32, access: &Access, targets: &Targets) -> bool {
        let is_link =
            !access.members.is_empty() && access.members.iter().all(|member| self.links.contains(member));
        // A write to any other place would leave the watermark as it is.
        let fields =
            || self.fields.iter().filter(|field| field.1.meets(&access.zone)).flat_map(|field| &field.0);
        let lies_here =
            |target: &(ObjectId, _)| fields().any(|field| field.0 == target.0 && field.1.includes(target.1));
        (is_link || self.points.contains(&point)) && !targets.is_empty() && targets.iter().all(lies_here)
    }

    pub fn holds(&self, object: ObjectId) -> bool {
        self.fields.iter().flat_map(|field| &field.0).any(|target| target.0 == object)
    }
}

pub fn find(flat: &Flat, facts: &PointsTo) -> Vec<Walk> {
    let sources = walks::predecessors(flat.nodes.len(), |node| flat.successors(node));
    let ranks = walks::ranks(flat.nodes.len(), &flat.order);
    let mut reached = flat.order.clone();
    reached.sort();
    let mut found: Vec<Walk> = Vec::new();
    let mut all = cycles(&reached, |node| flat.successors(node));
    all.sort_by_key(|nodes| (flat.nodes[nodes[0]].frame, nodes[0]));
    for mut nodes in all {
        nodes.sort_by_key(|node| ranks[*node]);
        let mut flow = Flow {
            flat,
            facts,
            numbers: FxHashMap::default(),
            copies: Vec::new(),
            loads: Vec::new(),
            comparisons: Vec::new(),
            written: BTreeSet::new(),
            latest: FxHashMap::default(),
        };
        for (index, &node) in nodes.iter().enumerate() {
            if index == 0 || sources[node] != [nodes[index - 1]] {
                flow.latest.clear();
            }
            flow.add(node);
        }
        for walk in flow.walks() {
            let is_same = |known: &&mut Walk| {
                known.ring.is_none() && walk.ring.is_none() && known.promise == walk.promise
            };
            match found.iter_mut().find(is_same) {
                Some(known) => {
                    known.points.extend(walk.points);
                    known.fields.extend(walk.fields);
                }
                None => found.push(walk),
            }
        }
    }
    // No caller can promise that the links of a ring also end.
    let is_in_ring = |walk: &Walk| {
        let mut rings = found.iter().filter(|other| other.ring.as_ref().is_some_and(|ring| ring.is_closed));
        let objects = || walk.fields.iter().flat_map(|field| &field.0).map(|target| target.0);
        walk.ring.is_none()
            && rings
                .any(|ring| ring.links.is_subset(&walk.links) && objects().any(|object| ring.holds(object)))
    };
    let mut conflicts = Vec::from_iter(found.iter().map(is_in_ring)).into_iter();
    found.retain(|_| conflicts.next() == Some(false));
    found.truncate(MOST_WALKS);
    found
}

/// The registers that a pointer is computed from.
fn bases(flat: &Flat, frame: FrameId, expr: &Expr) -> Vec<SlotId> {
    match expr {
        Expr::Read(id) => Vec::from_iter(
            Some(flat.slot(frame, *id))
                .filter(|slot| scalar_of(flat.slots[*slot].storage) == Some(Scalar::Pointer)),
        ),
        Expr::Offset { base, .. } => bases(flat, frame, base),
        Expr::Select { then, otherwise, .. } => {
            [bases(flat, frame, then), bases(flat, frame, otherwise)].concat()
        }
        _ => Vec::new(),
    }
}

impl<'p> Flow<'p> {
    fn number(&mut self, holder: Holder) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(holder).or_insert(next)
    }

    fn sources(&mut self, frame: FrameId, expr: &Expr) -> Vec<usize> {
        bases(self.flat, frame, expr).into_iter().map(|slot| self.number(Holder::Register(slot))).collect()
    }

    fn copy(&mut self, frame: FrameId, value: &Expr, to: Holder) {
        let (sources, to) = (self.sources(frame, value), self.number(to));
        match sources.first().and_then(|source| self.latest.get(source)).copied() {
            Some(access) => self.latest.insert(to, access),
            None => self.latest.remove(&to),
        };
        self.copies.extend(sources.into_iter().map(|from| (from, to)));
    }

    fn targets(&self, frame: FrameId, address: &Expr) -> Targets {
        let mut targets = self.facts.of(frame, address).targets;
        targets.retain(|target| self.facts.objects.has_bytes(target.0));
        targets
    }

    fn add(&mut self, node: NodeId) {
        let (flat, frame) = (self.flat, self.flat.nodes[node].frame);
        let mut exprs = Vec::new();
        for step in &flat.nodes[node].steps {
            match step {
                Step::Bind(slot, Some(value)) => {
                    exprs.push(*value);
                    self.written.insert(*slot);
                    self.copy(frame, value, Holder::Register(*slot));
                }
                Step::Do(instruction) => {
                    exprs.extend(operands::of_action(&instruction.action));
                    self.written.extend(operands::target(&instruction.action).map(|id| flat.slot(frame, id)));
                    self.act(frame, &instruction.action, instruction.point);
                }
                Step::Bind(_, None) | Step::Begin | Step::Leave => {}
            }
        }
        match &flat.nodes[node].exit {
            Exit::Branch { condition, .. } => exprs.push(condition),
            Exit::Call { routine, arguments, .. } => {
                for (parameter, argument) in flat.parameters(flat.routines[*routine]).zip(*arguments) {
                    self.written.insert(parameter);
                    // The callee has registers of its own, so the caller's keep what they have loaded.
                    let (sources, to) =
                        (self.sources(frame, argument), self.number(Holder::Register(parameter)));
                    self.copies.extend(sources.into_iter().map(|from| (from, to)));
                }
            }
            _ => {}
        }
        for expr in exprs {
            operands::each_part(expr, &mut |part| {
                if let Expr::Compare(Comparison::Equal | Comparison::NotEqual, Scalar::Pointer, a, b) = part {
                    self.comparisons.extend([(frame, &**a, &**b), (frame, &**b, &**a)]);
                }
            });
        }
    }

    fn act(&mut self, frame: FrameId, action: &Action, point: u32) {
        let flat = self.flat;
        match action {
            Action::Assign { target, value } => {
                self.copy(frame, value, Holder::Register(flat.slot(frame, *target)))
            }
            Action::Store { address, value, scalar: Scalar::Pointer } => {
                for (object, offsets) in self.targets(frame, address) {
                    self.copy(frame, value, Holder::Memory(object, offsets.exact()));
                }
            }
            Action::Load { target, address }
                if scalar_of(flat.slots[flat.slot(frame, *target)].storage) == Some(Scalar::Pointer) =>
            {
                let (to, targets) =
                    (self.number(Holder::Register(flat.slot(frame, *target))), self.targets(frame, address));
                for (object, offsets) in &targets {
                    let from = self.number(Holder::Memory(*object, offsets.exact()));
                    self.copies.push((from, to));
                }
                let access = flat.program.access(point);
                for from in self.sources(frame, address) {
                    self.loads.push(Load {
                        from,
                        to,
                        point,
                        access,
                        targets: with_unknown_ways(targets.clone(), self.facts),
                        after: self.latest.get(&from).copied(),
                    });
                }
                self.latest.insert(to, access);
            }
            _ => {}
        }
    }

    fn walks(&self) -> Vec<Walk> {
        let mut next = vec![Vec::new(); self.numbers.len()];
        let edges = self.copies.iter().copied().chain(self.loads.iter().map(|load| (load.from, load.to)));
        edges.for_each(|(from, to)| next[from].push(to));
        let cursors = cycles(&Vec::from_iter(0..next.len()), |holder| next[holder].clone());
        cursors.iter().filter_map(|holders| self.walk(holders)).collect()
    }

    fn walk(&self, holders: &[usize]) -> Option<Walk> {
        let loads =
            Vec::from_iter(self.loads.iter().filter(|load| {
                [load.from, load.to].iter().all(|holder| holders.binary_search(holder).is_ok())
            }));
        let links = BTreeSet::from_iter(loads.iter().flat_map(|load| load.access.members.iter().cloned()));
        let undoes = |load: &&Load| {
            load.after.is_some_and(|first| {
                first.members != load.access.members
                    && first.within.map(|it| it.0) == load.access.within.map(|it| it.0)
                    && !first.members.is_empty()
            })
        };
        let has_unnamed = loads.iter().any(|load| load.access.members.is_empty());
        let is_mixed = links.len() + usize::from(has_unnamed) > 1
            && (links.iter().any(|link| is_backward(link)) || loads.iter().any(undoes));
        let objects = BTreeSet::from_iter(loads.iter().flat_map(|load| &load.targets).map(|target| target.0));
        let start =
            objects.iter().find_map(|object| self.facts.given.get(*object)).map(|given| given.label.clone());
        let start = start
            .or_else(|| objects.contains(&ELSEWHERE).then(|| self.name(holders)))
            .filter(|_| !is_mixed)?;
        let unnamed = if links.is_empty() { "the pointers" } else { "the pointers in between" };
        let words = Vec::from_iter(links.iter().map(String::as_str).chain(has_unnamed.then_some(unnamed)))
            .join(" and ");
        let (ring, promise) = match self.ring(holders, &links, &objects) {
            Some((ring, head)) => (Some(ring), Assumption::Ring(format!("{words} from {start}"), head)),
            None => (None, Assumption::Acyclic(words, start)),
        };
        let fields = BTreeMap::from_iter(
            loads.iter().map(|load| (load.point, (load.targets.clone(), load.access.zone.clone()))),
        );
        let (points, fields) = (
            fields.keys().copied().collect(),
            loads.iter().map(|load| (load.targets.clone(), load.access.zone.clone())).collect(),
        );
        Some(Walk { links, points, fields, ring, promise })
    }

    fn name(&self, holders: &[usize]) -> String {
        let slots = self.numbers.iter().filter_map(|(holder, number)| match holder {
            Holder::Register(slot) if holders.contains(number) => {
                Some((*slot, self.flat.slots[*slot].name()?))
            }
            _ => None,
        });
        slots.min().map_or("the first node", |named| named.1).to_owned()
    }

    /// A walk that never looks for null, but for another pointer, is taken for one that gets there.
    fn ring(
        &self,
        holders: &[usize],
        links: &BTreeSet<String>,
        nodes: &BTreeSet<ObjectId>,
    ) -> Option<(Ring, String)> {
        let mut next = vec![Vec::new(); self.numbers.len()];
        let is_link = |load: &&Load| {
            !load.access.members.is_empty() && load.access.members.iter().all(|member| links.contains(member))
        };
        let edges = self
            .copies
            .iter()
            .copied()
            .chain(self.loads.iter().filter(is_link).map(|load| (load.from, load.to)));
        edges.for_each(|(from, to)| next[from].push(to));
        let follows = walks::reached(&next, holders.iter().copied());
        let is_cursor = |frame: FrameId, expr: &Expr| {
            bases(self.flat, frame, expr)
                .iter()
                .any(|slot| self.numbers.get(&Holder::Register(*slot)).is_some_and(|number| follows[*number]))
        };
        let tests = Vec::from_iter(
            self.comparisons
                .iter()
                .filter(|(frame, cursor, other)| is_cursor(*frame, cursor) && !is_cursor(*frame, other)),
        );
        let targets = |(frame, _, other): &(FrameId, &Expr, &Expr)| self.facts.of(*frame, other).targets;
        let first = tests
            .first()
            .filter(|_| tests.iter().all(|test| targets(test).iter().any(|target| target.0 != NULL)))?;
        let (head, slots) = (targets(first), bases(self.flat, first.0, first.2));
        let given = head.iter().find_map(|target| self.facts.given.get(target.0));
        let is_fixed = matches!(head[..], [(_, offsets)] if offsets.exact().is_some())
            && given.is_some_and(|given| !given.many);
        let is_theirs = head
            .iter()
            .all(|target| [NULL, ELSEWHERE].contains(&target.0) || self.facts.given.get(target.0).is_some());
        (is_fixed || (is_theirs && slots.iter().all(|slot| !self.written.contains(slot)))).then_some(())?;
        let is_same = |test: &&&(FrameId, &Expr, &Expr)| {
            if is_fixed { targets(test) == head } else { (test.0, test.2) == (first.0, first.2) }
        };
        let cursors = tests.iter().filter(is_same).map(|test| (test.0, std::ptr::from_ref(test.1))).collect();
        let mut starts = nodes.iter().flat_map(|node| self.facts.given.ancestors(*node));
        let is_closed = starts.any(|start| head.iter().any(|target| target.0 == start));
        let name = match given.filter(|_| is_fixed).map(|given| (&given.label, head[0].1.exact())) {
            Some((label, Some(0) | None)) => label.clone(),
            Some((label, Some(offset))) => format!("the head that lies {offset} bytes into {label}"),
            None => {
                slots.first().and_then(|slot| self.flat.slots[*slot].name()).unwrap_or("its head").to_owned()
            }
        };
        Some((Ring { cursors, is_closed, is_fixed }, name))
    }
}

fn is_backward(link: &str) -> bool {
    let lower = link.to_lowercase();
    let is_word =
        |word: &str| lower.split('_').any(|part| part == word || part.strip_prefix('p') == Some(word));
    BACKWARD.iter().any(|word| is_word(word) || (word.len() > 3 && lower.contains(word)))
}
