//! Which of the caller's objects the program itself expects to be null, or not to be separate.

use std::collections::{BTreeMap, BTreeSet};

use petgraph::unionfind::UnionFind;

use super::facts::Targets;
use super::objects::{ELSEWHERE, NULL, ObjectId};
use super::offsets::Offsets;
use super::points_to::PointsTo;
use crate::flat::{Exit, Flat, FrameId, Step};
use crate::{Comparison, Expr, Scalar, operands};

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
}

struct Survey<'a> {
    facts: &'a PointsTo<'a>,
    groups: UnionFind<usize>,
    nullable: BTreeSet<ObjectId>,
    /// Those with pointers that are ordered, subtracted, or compared after a move.
    ranged: BTreeSet<ObjectId>,
}

impl Relations {
    pub fn new(flat: &Flat, facts: &PointsTo) -> Self {
        if facts.given.0.is_empty() {
            return Self::default();
        }
        let groups = UnionFind::new(facts.objects.all.len());
        let mut survey = Survey { facts, groups, nullable: BTreeSet::new(), ranged: BTreeSet::new() };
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
        survey.finish()
    }

    pub fn are_kin(&self, a: ObjectId, b: ObjectId) -> bool {
        self.kin.get(&a).is_some_and(|kin| kin.contains(&b))
    }
}

impl Survey<'_> {
    fn visit(&mut self, frame: FrameId, expr: &Expr) {
        let facts = self.facts;
        let targets = |expr: &Expr| facts.of(frame, expr).targets;
        match expr {
            Expr::Compare(Comparison::Equal | Comparison::NotEqual, Scalar::Pointer, a, b) => {
                self.relate(targets(a), targets(b), false)
            }
            Expr::Compare(_, Scalar::Pointer, a, b) | Expr::Distance(a, b) => {
                self.relate(targets(a), targets(b), true)
            }
            Expr::Convert { from: Scalar::Pointer, to: Scalar::Int(_), value } => {
                self.nullable.extend(targets(value).iter().map(|target| target.0));
            }
            _ => {}
        }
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
            }
        }
    }

    fn finish(self) -> Relations {
        let mut groups = BTreeMap::<usize, Vec<ObjectId>>::new();
        self.facts
            .given
            .0
            .keys()
            .for_each(|object| groups.entry(self.groups.find(*object)).or_default().push(*object));
        let mut relations = Relations { nullable: self.nullable, ..Relations::default() };
        for group in groups.into_values().filter(|group| group.len() > 1) {
            let is_place = |object: &ObjectId| {
                let given = &self.facts.given.0[object];
                !given.many && !given.is_variable()
            };
            let is_span = group.len() <= LARGEST_SPAN
                && group.iter().all(is_place)
                && group.iter().any(|object| self.ranged.contains(object));
            if is_span {
                relations.spans.extend(group.iter().map(|object| (*object, group[0])));
            } else if group.iter().any(|object| relations.nullable.contains(object)) {
                relations.nullable.extend(&group);
            }
            relations.kin.extend(group.iter().map(|object| (*object, group.clone())));
        }
        relations
    }
}
