//! The page that explains the answers, and the quotient for Graphviz.

use super::Answers;
use crate::page::{columns, definitions, header, section, source};
use crate::picture::{Picture, page};

/// A larger quotient is no picture that anyone can read.
const MOST_DRAWN_CLASSES: usize = 200;

impl Answers {
    fn picture(&self) -> Option<Picture<'_>> {
        let quotient = self.quotient()?;
        let partition = &quotient.bisimulation().partition;
        Some(Picture::titled(quotient.system(), partition, |class| self.observation(class)))
    }

    pub fn dot(&self) -> Option<String> {
        self.picture().map(|picture| picture.dot())
    }

    pub fn html(&self) -> String {
        let title = self.title();
        let mut body = header("h1", &title, self.verdict(), &self.verdict_text(self.verdict()));
        body += &definitions(&self.remarks());
        for row in self.rows() {
            body += &header("h3", row.formula, row.verdict(), &self.verdict_text(row.verdict()));
            body += &definitions(&self.findings(row));
        }
        let program = source(&self.run, &self.run.loops()).unwrap_or_default();
        let classes = self.quotient().map_or(0, |quotient| quotient.bisimulation().labels.len() - 1);
        body += &match self.picture() {
            None => program,
            Some(_) if classes > MOST_DRAWN_CLASSES => {
                format!(
                    "{program}<p class=\"aside\">The quotient has {classes} classes, too many to draw.</p>\n"
                )
            }
            Some(picture) => {
                let marked = self.rows().find_map(|row| row.answer?.claim().counterexample.as_deref());
                columns(&program, &section("Inputs by class", &picture.plane(&[], marked)))
                    + &section("Quotient", &picture.quotient())
                    + &section("Decision tree", &picture.trees())
            }
        };
        page(&title, &body)
    }
}
