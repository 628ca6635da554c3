//! Which memory each access may meet, and what each function may write, over all the files.
//!
//! Memory is known by its members and types, as far as no cast says otherwise. `docs/library.md` has the promise
//! that this rests on.

mod calls;
mod kinds;
mod loans;
mod origins;
mod survey;

use std::sync::Arc;

use haltiff_graph::forms::{Access, FormId, Forms};
use haltiff_graph::zone::Zone;
use haltiff_typing::spelling::{member_name, spell};
use haltiff_typing::tree::{Expr, Kind};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use self::kinds::KindKey;
use self::origins::{Feed, Holder, Origin};
use self::survey::{Notes, Sketch, Survey};
use crate::files::{Files, FunctionKey, ObjectKey};

/// A plain pointer that may be more members than this is none of them in particular.
const MOST_MEMBERS: usize = 4;

#[derive(Default)]
pub struct Sharing {
    pub forms: Arc<Forms>,
    /// By the address of the place, or of the argument that points to it.
    accesses: FxHashMap<usize, Arc<Access>>,
    pub behaviours: FxHashMap<FunctionKey, Behaviour>,
    /// What the functions whose addresses are taken may write, and whether they may call `longjmp`, by type.
    pub addressed: FxHashMap<FormId, (Zone, bool)>,
    /// Those functions.
    pub targets: FxHashMap<FormId, Vec<FunctionKey>>,
    pub changed: FxHashSet<ObjectKey>,
    /// The static variables that a function whose address is taken may write.
    pub called_back: FxHashSet<ObjectKey>,
    /// A function that writes in this zone runs unknown code.
    pub outside: Zone,
    /// One that writes in this zone calls an allocator that is not known.
    pub allocator: Zone,
    pub loans: loans::Loans,
    pub object_forms: FxHashMap<ObjectKey, FormId>,
}

/// What a call of a function may do.
#[derive(Debug, Clone, Default)]
pub struct Behaviour {
    /// If it returns.
    pub(crate) writes: Zone,
    pub(crate) may_jump: bool,
    pub sets_jump: usize,
    /// The functions that it calls by name, once for each call.
    pub calls: Vec<FunctionKey>,
    /// The types of the functions that it calls through pointers, or hands to code that may call them.
    pub calls_any: Vec<FormId>,
    /// Whether it may call code that is neither the project's nor the library's.
    pub calls_unknown: bool,
    /// A construct in it that is not modelled.
    pub obstacle: Option<String>,
    /// Whether a part of it could not be read, and so may hold any call or loop.
    pub hides_calls: bool,
    /// Whether it has a loop or a label.
    pub has_head: bool,
    /// Its statements and expressions.
    pub size: usize,
}

/// The zone of each sketch, once the origins of the pointers are known.
struct Resolver<'a> {
    survey: Survey<'a>,
    zones: FxHashMap<Sketch, (Zone, Vec<String>)>,
}

impl Sharing {
    pub fn new(files: &Files) -> Self {
        let mut resolver = Resolver { survey: Survey::of(files), zones: FxHashMap::default() };
        let mut sharing = Self::default();
        for (file, expr, sketch) in std::mem::take(&mut resolver.survey.sketches) {
            let (unit, (zone, pointers)) = (&files.all[file].unit, resolver.resolve(&sketch));
            let members = member_name(unit, expr).map_or(pointers, |name| vec![name.to_owned()]);
            let is_followed =
                matches!(expr.kind, Kind::Deref(_) | Kind::Member { .. }) && expr.root().is_none();
            let within = is_followed.then(|| (sketch.pointee, sketch.bytes.map_or(0, |bytes| bytes.start)));
            let text = spell(unit, expr).filter(|_| expr.at.line > 0);
            sharing
                .accesses
                .insert(address(expr), Arc::new(Access { text, zone, form: sketch.form, within, members }));
        }
        sharing.add_behaviours(files, &mut resolver);
        sharing.outside = Zone::of(vec![resolver.survey.kinds.kind(KindKey::Outside)]);
        sharing.allocator = Zone::of(vec![resolver.survey.kinds.kind(KindKey::Allocator)]);
        // A model of the library need not show all that its function does with an address.
        let whole = sharing
            .behaviours
            .iter()
            .filter(|(key, known)| known.obstacle.is_none() && files.routine(**key).at.line > 0);
        sharing.loans = loans::loans(files, whole.map(|function| *function.0));
        let Survey { kinds, changed, forms, .. } = resolver.survey;
        Self { forms: Arc::new(kinds.forms), changed, object_forms: forms, ..sharing }
    }

    pub fn access(&self, expr: &Expr) -> Option<&Arc<Access>> {
        self.accesses.get(&address(expr))
    }

    fn add_behaviours(&mut self, files: &Files, resolver: &mut Resolver) {
        let mut functions = Vec::from_iter(std::mem::take(&mut resolver.survey.functions));
        functions.sort_by_key(|function| function.0);
        // After the functions, there is a node for the calls through pointers of each type.
        let addressed = Vec::from_iter(std::mem::take(&mut resolver.survey.addressed));
        let by_type = FxHashMap::from_iter(
            addressed.iter().zip(functions.len()..).map(|(group, node)| (group.0, node)),
        );
        let node = |key: &FunctionKey| functions.binary_search_by_key(key, |function| function.0).ok();
        let (own, reached): (Vec<_>, Vec<_>) =
            functions.iter().map(|function| resolver.writes(files, &function.1)).unzip();
        let callees = |notes: &Notes, reached: &FxHashSet<FormId>| {
            let indirect =
                notes.calls_any.iter().chain(reached).filter_map(|form| by_type.get(form).copied());
            Vec::from_iter(notes.calls.iter().filter_map(node).chain(indirect))
        };
        let edges = functions.iter().zip(&reached).map(|(function, reached)| callees(&function.1, reached));
        let edges = Vec::from_iter(
            edges.chain(addressed.iter().map(|group| group.1.iter().filter_map(node).collect())),
        );
        let returns =
            |node: usize| functions.get(node).is_none_or(|function| !files.routine(function.0).noreturn);

        let mut writes = Vec::from_iter(own.into_iter().chain(addressed.iter().map(|_| Zone::nothing())));
        // What a function writes before it jumps away is seen by the one that it jumps to.
        let is_seen = |caller: usize, callee: usize| {
            returns(callee) || functions.get(caller).is_some_and(|function| function.1.sets_jump > 0)
        };
        let mut graph = DiGraph::<(), ()>::new();
        writes.iter().for_each(|_| _ = graph.add_node(()));
        for (caller, callees) in edges.iter().enumerate() {
            graph.extend_with_edges(
                callees
                    .iter()
                    .filter(|callee| is_seen(caller, **callee))
                    .map(|callee| (caller as u32, *callee as u32)),
            );
        }
        for component in kosaraju_scc(&graph) {
            let mut joint = Zone::nothing();
            let reached = FxHashSet::from_iter(
                component.iter().flat_map(|member| graph.neighbors(*member).chain([*member])),
            );
            reached.into_iter().for_each(|node: NodeIndex| _ = joint.absorb(&writes[node.index()]));
            component.iter().for_each(|member| writes[member.index()] = joint.clone());
        }

        let callers = haltiff_graph::walks::predecessors(edges.len(), |node| edges[node].clone());
        let jumps = haltiff_graph::walks::reached(
            &callers,
            (0..functions.len()).filter(|node| functions[*node].1.jumps),
        );
        let called_back = haltiff_graph::walks::reached(&edges, functions.len()..edges.len());
        self.addressed =
            by_type.iter().map(|(form, node)| (*form, (writes[*node].clone(), jumps[*node]))).collect();
        for (node, (key, notes)) in functions.into_iter().enumerate() {
            self.called_back.extend(notes.statics.into_iter().filter(|_| called_back[node]));
            let calls_unknown = notes.calls_outside || notes.calls_allocator;
            let Notes { sets_jump, calls, calls_any, obstacle, hides_calls, has_head, size, .. } = notes;
            let (writes, may_jump) = (writes[node].clone(), jumps[node]);
            self.behaviours.insert(
                key,
                Behaviour {
                    writes,
                    may_jump,
                    sets_jump,
                    calls,
                    calls_any,
                    calls_unknown,
                    obstacle,
                    hides_calls,
                    has_head,
                    size,
                },
            );
        }
        self.targets = addressed.into_iter().collect();
    }
}

fn address(expr: &Expr) -> usize {
    std::ptr::from_ref(expr).addr()
}

impl Resolver<'_> {
    /// Also gives the names of the members that a plain pointer in memory may be.
    fn resolve(&mut self, sketch: &Sketch) -> (Zone, Vec<String>) {
        let Survey { kinds, origins, overlaid, .. } = &mut self.survey;
        let resolved = self.zones.entry(sketch.clone()).or_insert_with(|| {
            let (mut found, mut names) = (sketch.kinds.clone(), Vec::new());
            for origin in origins.of(&sketch.feeds) {
                match origin {
                    Origin::Part(kind) => {
                        found.push(kind);
                        names.extend(kinds.pointer_names(kind));
                    }
                    Origin::Bytes(form, start, end)
                        if let Some(own) = sketch
                            .bytes
                            .as_ref()
                            .filter(|_| kinds.forms.0[sketch.pointee].size == end - start) =>
                    {
                        kinds.within(form, start + own.start..start.saturating_add(own.end), &mut found)
                    }
                    Origin::Bytes(form, start, end) => kinds.within(form, start..end, &mut found),
                    Origin::Whole(form) if form == sketch.pointee => {}
                    Origin::Whole(form) => {
                        kinds.within(form, sketch.bytes.clone().unwrap_or(0..i64::MAX), &mut found)
                    }
                }
            }
            let records = std::collections::BTreeSet::from_iter(
                found.iter().filter_map(|kind| overlaid.get(kind)).flatten(),
            );
            records.into_iter().for_each(|record| kinds.within(*record, 0..i64::MAX, &mut found));
            names.sort();
            names.dedup();
            let is_pointer = kinds.is_pointer(sketch.form);
            names.truncate(if is_pointer && names.len() <= MOST_MEMBERS { MOST_MEMBERS } else { 0 });
            (Zone::of(found), names)
        });
        resolved.clone()
    }

    /// The kinds of memory and the types that unknown code can get to from what a function hands out.
    fn reach(&mut self, notes: &Notes) -> (Vec<u32>, FxHashSet<FormId>) {
        let Survey { kinds, origins, .. } = &mut self.survey;
        let (mut found, mut forms, mut seen) = (Vec::new(), FxHashSet::default(), FxHashSet::default());
        let handed =
            notes.hands_out.iter().map(|sketch| (origins.of(&sketch.feeds), Origin::Whole(sketch.form)));
        let mut pending = Vec::from_iter(handed.flat_map(|(origins, own)| origins.into_iter().chain([own])));
        while let Some(origin) = pending.pop() {
            let known = found.len();
            match origin {
                _ if !seen.insert(origin) => {}
                Origin::Part(kind) => found.push(kind),
                Origin::Bytes(form, ..) => pending.push(Origin::Whole(form)),
                Origin::Whole(form) => {
                    for form in kinds.reach(form, &mut forms) {
                        pending
                            .extend(origins.of(&[Feed::of(Holder::Memory(kinds.tag(form).or(Some(form))))]));
                        kinds.within(kinds.model_of(form).unwrap_or(form), 0..i64::MAX, &mut found);
                    }
                }
            }
            // A member's type need not tell what it points to.
            pending.extend(
                found[known..]
                    .iter()
                    .flat_map(|kind| origins.of(&[Feed::of(Holder::Member(kinds.holder(*kind)))])),
            );
        }
        (found, forms)
    }

    /// What the function writes itself, and the types of the functions that it lets unknown code call.
    fn writes(&mut self, files: &Files, notes: &Notes) -> (Zone, FxHashSet<FormId>) {
        let (mut found, forms) = self.reach(notes);
        let errno =
            files.errno().filter(|_| notes.calls_library || notes.calls_outside || notes.calls_allocator);
        let foreign = [(notes.calls_outside, KindKey::Outside), (notes.calls_allocator, KindKey::Allocator)];
        let others = errno
            .map(KindKey::Variable)
            .into_iter()
            .chain(foreign.into_iter().filter_map(|(calls, key)| calls.then_some(key)));
        found.extend(others.map(|key| self.survey.kinds.kind(key)));
        let mut zone = if notes.obstacle.is_some() { Zone::default() } else { Zone::of(found) };
        for sketch in notes.writes.iter().chain(&notes.hands_out) {
            zone.absorb(&self.resolve(sketch).0);
        }
        (zone, forms)
    }
}
