//! A region is a union of cells, each with the strongest shape that holds of its samples.

use std::collections::{BTreeMap, BTreeSet};

use haltiff_ir::{Evaluator, LocationId, State, System, Term};

use super::candidates::Candidates;
use super::shape::Shape;
use crate::tools::budgeted_system::Context;

const MOST_CELLS_PER_LOCATION: usize = 16;

/// The states at a location that agree on its splits.
#[derive(Debug, Clone)]
pub struct Cell {
    pub location: LocationId,
    pub key: Term,
    pub shape: Shape,
    /// For a diverging region: ways to choose, and the choices that were confirmed to stay.
    pub(super) options: Vec<Vec<(Term, Term)>>,
    pub(super) strategy: Vec<(Term, Term)>,
}

/// For some locations, conditions whose truth values tell the cells apart.
pub type Splits = BTreeMap<LocationId, Vec<Term>>;

#[derive(Debug, Clone, Default)]
pub struct Region {
    pub cells: Vec<Cell>,
    splits: Splits,
    at: BTreeMap<LocationId, Vec<usize>>,
    /// The cells whose steps may leave the region.
    pub(super) open: BTreeSet<usize>,
}

impl Cell {
    pub fn formula(&self) -> Term {
        self.key & self.shape.formula()
    }
}

impl Region {
    /// The least region that holds the states.
    pub fn around<'s>(
        context: &mut Context,
        candidates: &mut Candidates,
        splits: Splits,
        states: impl IntoIterator<Item = &'s State>,
    ) -> Self {
        let mut region = Self { splits, ..Self::default() };
        let mut groups: BTreeMap<(LocationId, Term), Vec<Evaluator>> = BTreeMap::new();
        for state in states {
            groups
                .entry((state.location, region.key(state)))
                .or_default()
                .push(Evaluator::new(&state.values, &[]));
        }
        for ((location, key), mut members) in groups {
            let vocabulary = candidates.at(context, location);
            context.charge((members.len() * vocabulary.forms.len()) as u64 / 16);
            region.insert(location, key, Shape::around(&vocabulary, &mut members));
        }
        region
    }

    /// Adds all inputs.
    pub fn include_entry(&mut self) {
        self.insert(System::ENTRY, Term::bool(true), Shape::default());
    }

    fn insert(&mut self, location: LocationId, key: Term, shape: Shape) {
        self.at.entry(location).or_default().push(self.cells.len());
        self.open.insert(self.cells.len());
        self.cells.push(Cell { location, key, shape, options: Vec::new(), strategy: Vec::new() });
    }

    fn key(&self, state: &State) -> Term {
        let splits = self.splits.get(&state.location).into_iter().flatten();
        Term::all(splits.map(|split| if state.satisfies(*split) { *split } else { !*split }))
    }

    fn cells_at(&self, location: LocationId) -> impl Iterator<Item = usize> {
        self.at.get(&location).into_iter().flatten().copied()
    }

    pub(super) fn cell_of(&self, state: &State) -> Option<usize> {
        self.cells_at(state.location).find(|cell| state.satisfies(self.cells[*cell].key))
    }

    pub fn formula(&self, location: LocationId) -> Term {
        Term::any(self.cells_at(location).map(|cell| self.cells[cell].formula()))
    }

    /// Grows the region to hold the state, and tells whether it had to. `None` if it cannot.
    pub(super) fn admit(
        &mut self,
        context: &mut Context,
        candidates: &mut Candidates,
        state: &State,
    ) -> Option<bool> {
        let mut evaluator = Evaluator::new(&state.values, &[]);
        if let Some(cell) = self.cell_of(state) {
            context.charge(self.cells[cell].shape.bounds.len() as u64 / 16);
            let grew = self.cells[cell].shape.admit(&mut evaluator);
            self.open.extend(grew.then_some(cell));
            return Some(grew);
        }
        if candidates.confined.is_some_and(|component| component != context.component_of[state.location]) {
            return None;
        }
        let shape = Shape::around(&candidates.at(context, state.location), &mut [evaluator]);
        self.insert(state.location, self.key(state), shape);
        (self.cells_at(state.location).count() <= MOST_CELLS_PER_LOCATION).then_some(true)
    }

    /// Changes a cell's shape, which must only grow.
    pub fn reshape<T>(&mut self, cell: usize, change: impl FnOnce(&mut Shape) -> T) -> T {
        self.open.insert(cell);
        change(&mut self.cells[cell].shape)
    }

    /// Drops what is not linear from the cells at the location, and tells whether there was any.
    pub(super) fn linearise(&mut self, location: LocationId) -> bool {
        let cells: Vec<usize> = self.cells_at(location).collect();
        cells.into_iter().filter(|cell| self.reshape(*cell, Shape::linearise)).count() > 0
    }
}
