//! Turns a stretch of a run into a piece: close it, rank it, widen it.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use haltiff_cert::Fate;
use haltiff_ir::Term;

use super::budgeted_system::{Context, Transition};
use super::decision_list::{Known, Part};
use super::region::{Candidates, Region, Shape, Splits};

const MOST_RELAXATIONS: usize = 6;

pub struct Piece<'a> {
    fate: Fate,
    known: &'a Known,
    candidates: Candidates<'a>,
    samples: Vec<Transition>,
    region: Region,
    pub parts: Vec<Part>,
}

/// A cell, and the term of one of its bounds.
type Item = (usize, Term);

impl<'a> Piece<'a> {
    pub fn grow(
        context: &mut Context,
        known: &'a Known,
        mut candidates: Candidates<'a>,
        splits: Splits,
        fate: Fate,
        steps: &[Transition],
    ) -> Option<Self> {
        let region = Region::around(context, &mut candidates, splits, steps.iter().map(|step| &step.state));
        let mut piece = Self {
            fate,
            known,
            candidates,
            samples: steps.to_vec(),
            region: Region::default(),
            parts: Vec::new(),
        };
        piece.adopt(context, region).then_some(piece)
    }

    /// Takes the region for its own if it can be completed to a piece.
    fn adopt(&mut self, context: &mut Context, mut region: Region) -> bool {
        let parts = match self.fate {
            Fate::Diverges => region.recurrent(context, &mut self.candidates, self.known),
            Fate::Terminates => region
                .close(context, &mut self.candidates, self.known, &mut self.samples)
                .and_then(|()| region.ranked(context, self.known, &mut self.samples)),
        };
        parts.map(|parts| (self.region, self.parts) = (region, parts)).is_some()
    }

    /// Drops, or else relaxes, each bound that the piece can do without.
    pub fn widen(&mut self, context: &mut Context) {
        let mut tried = BTreeSet::new();
        loop {
            for cell in &mut self.region.cells {
                cell.shape.split_equalities();
            }
            let items: Vec<Item> = self.items().into_iter().filter(|item| tried.insert(*item)).collect();
            if items.is_empty() {
                break;
            }
            self.drop_some(context, &items);
        }
        for (cell, term) in self.items() {
            for _ in 0..MOST_RELAXATIONS {
                let mut weaker = self.region.clone();
                if !weaker.reshape(cell, |shape| shape.weaken(term)) || !self.adopt(context, weaker) {
                    break;
                }
            }
        }
    }

    /// The bounds, with those that are likeliest to be accidents of the sample first.
    fn items(&self) -> Vec<Item> {
        let mut items = Vec::new();
        for (index, cell) in self.region.cells.iter().enumerate() {
            for bound in &cell.shape.bounds {
                let opposite = -bound.form.term;
                let boxed = cell.shape.bounds.iter().any(|other| other.form.term == opposite);
                // Of two bounds that box a term in, the one that keeps it near zero excludes the most.
                let caps = boxed && bound.low < haltiff_ir::Int::ZERO;
                items.push((
                    Reverse((caps, bound.form.origin, bound.form.term.size())),
                    index,
                    bound.form.term,
                ));
            }
        }
        items.sort();
        items.into_iter().map(|(_, cell, term)| (cell, term)).collect()
    }

    fn drop_some(&mut self, context: &mut Context, items: &[Item]) {
        let mut wider = self.region.clone();
        let mut dropped = false;
        for (cell, term) in items {
            if wider.cells[*cell].shape.bounds.iter().any(|bound| bound.form.term == *term) {
                wider.reshape(*cell, |shape: &mut Shape| {
                    shape.bounds.retain(|bound| bound.form.term != *term)
                });
                dropped = true;
            }
        }
        if dropped && !context.exhausted() && !self.adopt(context, wider) && items.len() > 1 {
            let (first, second) = items.split_at(items.len() / 2);
            self.drop_some(context, first);
            self.drop_some(context, second);
        }
    }
}
