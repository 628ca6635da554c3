//! The quotient: a node for each class, and an arrow to its successor.

use std::collections::BTreeMap;

use haltiff_cert::{ClassId, Partition};
use haltiff_ir::System;

use super::svg::{Canvas, Card, PORT, Style};
use super::{Picture, inhabited};

/// A class with more lines than this is cut short.
const MOST_LINES: usize = 28;
const GAP: f64 = 44.0;
/// The room under a class for the arrow that closes a cycle.
const LOOP: f64 = 30.0;

impl Picture<'_> {
    /// Each class with its predicates and ranks. The entry is shown only if a class has no other states.
    fn cards(&self) -> BTreeMap<ClassId, Card> {
        let blank =
            |class: ClassId| (class, Card { look: Some(self.looks[class].clone()), lines: Vec::new() });
        let mut cards: BTreeMap<ClassId, Card> = inhabited(self.partition).into_iter().map(blank).collect();
        for location in (System::END + 1..self.system.locations.len()).chain([System::ENTRY]) {
            let leaves = self.tidier.by_member(&self.partition.trees[location]);
            for (class, card) in &mut cards {
                let mut own = leaves.iter().filter(|(member, _)| member.class == *class).peekable();
                let is_wanted = card.lines.len() <= if location == System::ENTRY { 0 } else { MOST_LINES };
                if !is_wanted || own.peek().is_none() {
                    continue;
                }
                card.add(Style::Place, &self.system.describe(location));
                for (member, region) in own.take(MOST_LINES) {
                    let condition = if region.is_true() {
                        "any state".to_owned()
                    } else {
                        self.names.term(location, *region)
                    };
                    card.add(Style::Condition, &condition);
                    self.details(location, member).iter().for_each(|detail| card.add(Style::Detail, detail));
                }
            }
        }
        for card in cards.values_mut().filter(|card| card.lines.len() > MOST_LINES) {
            card.lines.truncate(MOST_LINES);
            card.add(Style::Place, "… the certificate has the rest");
        }
        cards
    }

    /// Runs flow from left to right, and each component ends in a cycle.
    pub fn quotient(&self) -> String {
        let cards = self.cards();
        let successors = &self.partition.successors;
        let orbit = |class| std::iter::successors(Some(successors[class]), |next| Some(successors[*next]));
        let is_root = |class: &ClassId| {
            let cycle: Vec<ClassId> = orbit(*class).take(successors.len()).collect();
            cycle.iter().min() == Some(class)
        };
        let mut layout =
            Layout { cards: &cards, successors, canvas: Canvas::default(), corners: BTreeMap::new() };
        let mut top = 0.0;
        for root in cards.keys().copied().filter(is_root) {
            let height = layout.place(root, root, layout.width(root, root), top);
            layout.close_cycle(root);
            top += height + LOOP + GAP / 2.0;
        }
        layout.canvas.finish("quotient")
    }

    /// The quotient in Graphviz's language.
    pub fn dot(&self) -> String {
        // Graphviz reads both backslash escapes and HTML entities in a label.
        let quoted = |text: &str| text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
        let mut text =
            "digraph quotient {\n  rankdir=LR;\n  node [shape=box, fontname=monospace, penwidth=2];\n"
                .to_owned();
        for (class, card) in self.cards() {
            let look = &self.looks[class];
            let lines: String = card.lines.iter().map(|line| quoted(&line.1) + "\\l").collect();
            let border = if class == Partition::END { ", peripheries=2" } else { "" };
            text += &format!(
                "  c{class} [label=\"{}\\n{lines}\", color=\"{}\"{border}];\n",
                quoted(&look.title),
                look.colour
            );
            text += &format!("  c{class} -> c{};\n", self.partition.successors[class]);
        }
        text + "}\n"
    }
}

/// Lays out the classes that lead to a root as a tree, with the root at the right.
struct Layout<'a> {
    cards: &'a BTreeMap<ClassId, Card>,
    successors: &'a [ClassId],
    canvas: Canvas,
    /// The bottom right corner of each card.
    corners: BTreeMap<ClassId, (f64, f64)>,
}

impl Layout<'_> {
    fn predecessors(&self, class: ClassId, root: ClassId) -> Vec<ClassId> {
        self.cards
            .keys()
            .copied()
            .filter(|other| *other != root && self.successors[*other] == class)
            .collect()
    }

    fn width(&self, class: ClassId, root: ClassId) -> f64 {
        let before = self.predecessors(class, root).into_iter().map(|other| self.width(other, root) + GAP);
        self.cards[&class].width() + before.fold(0.0, f64::max)
    }

    /// Returns the height that the class and those before it take.
    fn place(&mut self, class: ClassId, root: ClassId, right: f64, top: f64) -> f64 {
        let card = &self.cards[&class];
        let left = right - card.width();
        self.canvas.card(card, left, top);
        self.corners.insert(class, (right, top + card.height()));
        let mut next = top;
        for other in self.predecessors(class, root) {
            let (from, bend, port) = (left - GAP, left - GAP * 0.6, top + PORT);
            self.canvas.arrow(
                &format!("M{from:.0} {:.0}H{bend:.0}V{port:.0}L", next + PORT),
                (left - 1.0, port),
                0,
            );
            next += self.place(other, root, from, next) + GAP / 2.0;
        }
        card.height().max(next - top - GAP / 2.0)
    }

    fn close_cycle(&mut self, root: ClassId) {
        let ((from, start), (to, end)) = (self.corners[&root], self.corners[&self.successors[root]]);
        let (from, to, low) = (from - 16.0, to - 46.0, start.max(end) + LOOP);
        self.canvas.arrow(
            &format!("M{from:.0} {start:.0}C{from:.0} {:.0} {to:.0} {:.0}", low + 4.0, low + 4.0),
            (to, end + 1.0),
            270,
        );
        self.canvas.reach(from, low);
    }
}
