//! A run that repeats a state, and the inputs that it stands for.

use haltiff_ir::caller::Given;
use haltiff_ir::{Assumption, Draw, Input, Int, LoopId, Position, Site, System, Term};

/// A replayed run that repeats a state.
#[derive(Debug, Clone)]
pub struct Lasso {
    pub stem: Vec<(Draw, Int)>,
    pub cycle: Vec<(Draw, Int)>,
    pub pivot: Pivot,
    pub assumptions: Vec<Assumption>,
    pub given: Given,
}

/// The head of the innermost loop or recursion that a lasso never leaves.
#[derive(Debug, Clone)]
pub struct Pivot {
    pub position: Position,
    /// That one comes last, after those around it in its function.
    pub within: Vec<LoopId>,
    /// The number of the cycle's draws before it.
    pub draws: usize,
}

impl Lasso {
    /// The value that the run draws at the site, if it gets there.
    pub fn value_at(&self, site: &Site) -> Option<&Int> {
        self.stem.iter().chain(&self.cycle).find(|(draw, _)| draw.site == *site).map(|(_, value)| value)
    }

    /// `None` if the run is the same for all of its values.
    pub fn value_of(&self, input: &Input) -> Option<Int> {
        match &input.probe {
            Some(probe) => self.given.answer(probe, &input.term.range()),
            None => self.value_at(&input.site).cloned(),
        }
    }

    /// An input that the run does not read is taken to be irrelevant. That would be wrong for one that it reads
    /// from the same instruction, but under another site or as another type.
    pub(crate) fn misread_input<'a>(&self, system: &'a System) -> Option<&'a Input> {
        let is_listed = |draw: &Draw| {
            system.inputs.iter().any(|input| input.site == draw.site && input.term.range() == draw.range)
                || system.choices.iter().any(|choice| choice.site.as_ref() == Some(&draw.site))
        };
        let draws = self.stem.iter().chain(&self.cycle).map(|(draw, _)| draw);
        let mut suspects = draws.filter_map(|draw| {
            let input = system
                .inputs
                .iter()
                .find(|input| input.probe.is_none() && input.site.points.last() == draw.site.points.last())?;
            Some((draw, input))
        });
        suspects.find(|(draw, _)| !is_listed(draw)).map(|(_, input)| input)
    }

    /// Holds of the inputs that the run reads the same values from.
    pub fn inputs(&self, system: &System) -> Term {
        Term::all(
            system
                .inputs
                .iter()
                .filter_map(|input| Some(input.term.equals(Term::int(self.value_of(input)?)))),
        )
    }
}
