//! Which of the caller's objects the program itself expects to be null, or not to be separate.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::facts::Targets;
use super::given::GivenObjects;
use super::objects::{ELSEWHERE, NULL, ObjectId};
use super::offsets::Offsets;
use super::points_to::PointsTo;
use crate::flat::{Exit, Flat, FrameId, Step};
use crate::forms::Forms;
use crate::scalars::literal;
use crate::{Action, Comparison, Expr, Operator, RootKind, Scalar, operands};

/// More pointers into one array are not worth an input each.
const LARGEST_SPAN: usize = 4;

#[derive(Default)]
pub struct Relations {
    /// The objects whose pointers may be null. For any other, null would only end the run sooner.
    pub nullable: BTreeSet<ObjectId>,
    /// For each object whose pointers are compared with another's, all that it may share its memory with.
    pub kin: BTreeMap<ObjectId, Vec<ObjectId>>,
    /// The objects that are places in one array, each with the first of them.
    pub spans: BTreeMap<ObjectId, ObjectId>,
    /// The first places of the arrays whose places need not be whole elements apart.
    pub bytewise: BTreeSet<ObjectId>,
    /// For each object, the other ways into its linked structure, such as the tail of a queue for its nodes.
    pub twins: BTreeMap<ObjectId, BTreeSet<ObjectId>>,
}

struct Survey<'a> {
    facts: &'a PointsTo<'a>,
    forms: &'a Forms,
    groups: UnionFind<usize>,
    nullable: BTreeSet<ObjectId>,
    /// Those with pointers that are ordered, subtracted, or compared after a move.
    ranged: BTreeSet<ObjectId>,
    /// Those with pointers that are compared or subtracted in smaller units than their elements.
    bytewise: BTreeSet<ObjectId>,
    /// Those whose addresses become integers, which may be compared in any way.
    numbered: BTreeSet<ObjectId>,
    /// What the expression that is visited next is divided by.
    divisor: Option<i64>,
}

impl Relations {
    pub fn new(flat: &Flat, facts: &PointsTo) -> Self {
        if facts.given.0.is_empty() {
            return Self::default();
        }
        let groups = UnionFind::new(facts.objects.all.len());
        let [nullable, ranged, bytewise, numbered] = Default::default();
        let forms = &flat.program.forms;
        let mut survey = Survey { facts, forms, groups, nullable, ranged, bytewise, numbered, divisor: None };
        for node in flat.order.iter().map(|node| &flat.nodes[*node]) {
            let mut exprs: Vec<&Expr> = match &node.exit {
                Exit::Branch { condition, .. } => vec![condition],
                Exit::Call { arguments, .. } => arguments.iter().collect(),
                _ => Vec::new(),
            };
            for step in &node.steps {
                match step {
                    Step::Do(instruction) => exprs.extend(operands::of_action(&instruction.action)),
                    Step::Bind(_, value) => exprs.extend(value),
                    Step::Begin | Step::Leave => {}
                }
            }
            exprs
                .into_iter()
                .for_each(|expr| operands::each_part(expr, &mut |part| survey.visit(node.frame, part)));
        }
        survey.note_frees(flat);
        survey.finish()
    }

    pub fn are_kin(&self, a: ObjectId, b: ObjectId) -> bool {
        self.kin.get(&a).is_some_and(|kin| kin.contains(&b))
    }

    /// The objects that this one may be, although the analysis of pointers keeps them apart.
    pub fn aliases(&self, object: ObjectId) -> impl Iterator<Item = ObjectId> {
        self.kin
            .get(&object)
            .into_iter()
            .flatten()
            .chain(self.twins.get(&object).into_iter().flatten())
            .copied()
    }

    pub fn are_twins(&self, a: ObjectId, b: ObjectId) -> bool {
        self.twins.get(&a).is_some_and(|twins| twins.contains(&b))
    }
}

impl Survey<'_> {
    fn visit(&mut self, frame: FrameId, expr: &Expr) {
        let facts = self.facts;
        let targets = |expr: &Expr| facts.of(frame, expr).targets;
        let divisor = self.divisor.take().unwrap_or(1);
        match expr {
            Expr::Arithmetic(Operator::Divide, _, _, by) => {
                self.divisor = literal(by).and_then(|by| i64::try_from(by).ok())
            }
            Expr::Distance(a, b) => {
                let objects = [targets(a), targets(b)].concat().into_iter().map(|target| target.0);
                let finer = Vec::from_iter(objects.filter(|object| self.element(*object) != divisor));
                self.bytewise.extend(finer);
                self.relate(targets(a), targets(b), true)
            }
            Expr::Compare(Comparison::Equal | Comparison::NotEqual, Scalar::Pointer, a, b) => {
                self.relate(targets(a), targets(b), false)
            }
            Expr::Compare(_, Scalar::Pointer, a, b) => self.relate(targets(a), targets(b), true),
            Expr::Convert { from: Scalar::Pointer, to: Scalar::Int(_), value } => {
                self.nullable.extend(targets(value).iter().map(|target| target.0));
                self.numbered.extend(targets(value).iter().map(|target| target.0));
            }
            _ => {}
        }
    }

    /// Only null can be freed twice without ending the run.
    fn note_frees(&mut self, flat: &Flat) {
        let mut freed = BTreeSet::new();
        for (node, instruction) in flat.instructions() {
            if let Action::Free { address } = &instruction.action {
                let objects =
                    self.facts.of(flat.nodes[node].frame, address).targets.into_iter().map(|target| target.0);
                self.nullable.extend(objects.filter(|object| !freed.insert(*object) || flat.repeated[node]));
            }
        }
    }

    fn element(&self, object: ObjectId) -> i64 {
        self.facts.given.get(object).map_or(1, |given| self.forms.0[given.form].size.max(1))
    }

    fn relate(&mut self, a: Targets, b: Targets, is_ordered: bool) {
        let is_given = |target: &&(ObjectId, Offsets)| {
            self.facts.given.get(target.0).is_some_and(|given| given.can_be_pointed_to())
        };
        for (own, other) in [(&a, &b), (&b, &a)] {
            let is_null = |target: &(ObjectId, _)| target.0 == NULL || target.0 == ELSEWHERE;
            // Two pointers that are both null are as far apart as two that are equal.
            if other.iter().any(is_null) && (!is_ordered || other.iter().all(is_null)) {
                self.nullable.extend(own.iter().map(|target| target.0));
            }
            for (first, second) in own
                .iter()
                .filter(is_given)
                .flat_map(|first| other.iter().filter(is_given).map(move |second| (first, second)))
            {
                self.groups.union(first.0, second.0);
                if is_ordered || first.1.exact().is_none() {
                    self.ranged.insert(first.0);
                }
                if !Offsets::new(0, self.element(first.0)).includes(first.1) {
                    self.bytewise.insert(first.0);
                }
            }
        }
    }

    /// Those with several members.
    fn groups(&self) -> Vec<Vec<ObjectId>> {
        let mut groups = BTreeMap::<usize, Vec<ObjectId>>::new();
        for object in self.facts.given.0.keys() {
            groups.entry(self.groups.find(*object)).or_default().push(*object);
        }
        groups.into_values().filter(|group| group.len() > 1).collect()
    }

    /// Where two objects may be one, so may those that their pointers lead to. Returns whether a group grew.
    fn join_children(&mut self) -> bool {
        let (given, mut grew) = (&self.facts.given.0, false);
        for group in self.groups() {
            let children = group
                .iter()
                .flat_map(|object| given[object].children.iter().map(move |child| (object, child)));
            let children = Vec::from_iter(children);
            for (index, (a, (_, zone, child))) in children.iter().enumerate() {
                for (b, (_, other_zone, other)) in &children[..index] {
                    let are_given = given.contains_key(child) && given.contains_key(other);
                    grew |=
                        a != b && are_given && zone.meets(other_zone) && self.groups.union(*child, *other);
                }
            }
        }
        grew
    }

    fn finish(mut self) -> Relations {
        let given = &self.facts.given;
        let mut relations = Relations { twins: twins(given, self.forms), ..Relations::default() };
        for group in self.groups() {
            let is_place = |object: &ObjectId| !given.0[object].many && !given.0[object].is_variable();
            let has = |objects: &BTreeSet<ObjectId>| group.iter().any(|object| objects.contains(object));
            if group.len() <= LARGEST_SPAN && group.iter().all(is_place) && has(&self.ranged) {
                relations.spans.extend(group.iter().map(|object| (*object, group[0])));
                relations.bytewise.extend(has(&self.bytewise).then_some(group[0]));
            }
            if has(&self.nullable) {
                self.nullable.extend(&group);
            }
        }
        self.numbered.retain(|object| given.get(*object).is_some_and(|given| given.can_be_pointed_to()));
        for (a, b) in self.numbered.iter().zip(self.numbered.iter().skip(1)) {
            self.groups.union(*a, *b);
        }
        while self.join_children() {}
        for group in self.groups() {
            relations.kin.extend(group.iter().map(|object| (*object, group.clone())));
        }
        Relations { nullable: self.nullable, ..relations }
    }
}

/// Pairs the objects of one structure that no caller could promise to be separate: a node or a link with
/// whatever has such a part, and a record with the records that lead to it. The globals are one structure.
fn twins(given: &GivenObjects, forms: &Forms) -> BTreeMap<ObjectId, BTreeSet<ObjectId>> {
    let mut twins = BTreeMap::<_, BTreeSet<_>>::new();
    for (&object, own) in given.0.iter().filter(|given| given.1.parent.is_some()) {
        let candidates = match () {
            _ if forms.is_node(own.form) || forms.is_node(forms.pointee(own.form)) => {
                given.0.keys().copied().collect()
            }
            _ if forms.is_record(own.form) => given.ancestors(object).collect(),
            _ => Vec::new(),
        };
        for (other, whole) in candidates.into_iter().map(|other| (other, &given.0[&other])) {
            let is_near =
                own.path.root == whole.path.root || ![own.kind, whole.kind].contains(&RootKind::Parameter);
            if other != object
                && is_near
                && whole.can_be_pointed_to()
                && forms.contains(whole.form, &|part| part == own.form)
            {
                twins.entry(object).or_default().insert(other);
                twins.entry(other).or_default().insert(object);
            }
        }
    }
    twins
}
