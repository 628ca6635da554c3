//! The decision trees. "Yes" goes right and "no" goes down, so that a decision list reads as a list.

use haltiff_cert::Tree;
use haltiff_ir::{LocationId, System, Term};
use quick_xml::escape::escape;

use super::Picture;
use super::svg::{Canvas, Card, PORT, Style};

const MOST_TREES: usize = 16;
const MOST_TESTS: usize = 40;
const ACROSS: f64 = 52.0;
const DOWN: f64 = 26.0;

struct Drawing<'a> {
    picture: &'a Picture<'a>,
    location: LocationId,
    canvas: Canvas,
    tests: usize,
}

impl Picture<'_> {
    /// A figure for each location that has decided states. The entry is shown only if no other one has.
    pub fn trees(&self) -> String {
        let is_decided = |location: &LocationId| self.partition.trees[*location] != Tree::Leaf(None);
        let mut locations: Vec<LocationId> =
            (System::END + 1..self.system.locations.len()).filter(is_decided).collect();
        if locations.is_empty() {
            locations.push(System::ENTRY);
        }
        let mut html = String::new();
        for &location in locations.iter().take(MOST_TREES) {
            let mut drawing = Drawing { picture: self, location, canvas: Canvas::default(), tests: 0 };
            drawing.place(&self.partition.trees[location], &[], 0.0, 0.0);
            let (caption, svg) = (self.system.describe(location), drawing.canvas.finish("tree"));
            html += &format!("<figure><figcaption>{}</figcaption>{svg}</figure>\n", escape(caption));
        }
        if locations.len() > MOST_TREES {
            html += &format!(
                "<p class=\"aside\">The certificate has {} more trees.</p>\n",
                locations.len() - MOST_TREES
            );
        }
        html
    }
}

impl Drawing<'_> {
    /// Returns where the drawing of the tree ends below. A test that the `path` to it decides is left out.
    fn place(&mut self, tree: &Tree, path: &[Term], x: f64, y: f64) -> f64 {
        let mut card = Card::default();
        match tree {
            Tree::Leaf(leaf) => {
                card.look = Some(self.picture.look(leaf.as_ref()));
                let details = leaf.iter().flat_map(|member| self.picture.details(self.location, member));
                details.for_each(|detail| card.add(Style::Condition, &detail));
            }
            Tree::Test { .. } if self.tests == MOST_TESTS => card.add(Style::Place, "… more tests"),
            Tree::Test { predicate, then, otherwise } => {
                let test = self.picture.tidier.tidied_given(*predicate, path);
                if test.is_true() || test.is_false() {
                    return self.place(if test.is_true() { then } else { otherwise }, path, x, y);
                }
                let [yes, no] = [test, !test].map(|answer| [path, &[answer]].concat());
                self.tests += 1;
                card.add(Style::Condition, &self.picture.names.term(self.location, test));
                self.canvas.card(&card, x, y);
                let (right, bottom, stem) = (x + card.width(), y + card.height(), x + 20.0);
                self.canvas.arrow(
                    &format!("M{right:.0} {:.0}L", y + PORT),
                    (right + ACROSS - 1.0, y + PORT),
                    0,
                );
                self.canvas.text("answer", right + 9.0, y + PORT - 6.0, "yes");
                let below =
                    self.place(then, &yes, right + ACROSS, y).max(bottom + DOWN / 3.0) + DOWN * 2.0 / 3.0;
                self.canvas.arrow(&format!("M{stem:.0} {bottom:.0}L"), (stem, below - 1.0), 90);
                self.canvas.text("answer", stem + 8.0, bottom + 15.0, "no");
                return self.place(otherwise, &no, x, below);
            }
        }
        self.canvas.card(&card, x, y);
        y + card.height()
    }
}
