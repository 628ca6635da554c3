//! Searches the runs of a system, and checks the promises that every system makes.

use std::collections::HashMap;

use haltiff_ir::{Evaluator, Int, LocationKind, Role, State, System, Term, variables};

/// A run of so many steps counts as endless.
const LONGEST_RUN: usize = 150;
const MOST_STATES: usize = 400;
const DRAWS_PER_STATE: usize = 60;

/// What the runs from one input do, over the choices and havocs that were tried.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    Ends,
    Spins,
    Either,
    Unmodelled,
}

struct Search<'s> {
    system: &'s System,
    rng: fastrand::Rng,
    /// For each state seen, whether it is on the current path.
    open: HashMap<State, bool>,
    ends: bool,
    spins: bool,
    unmodelled: bool,
}

pub fn fate(system: &System, inputs: &[i64]) -> Fate {
    assert_eq!(system.inputs.len(), inputs.len(), "the number of inputs");
    let values: Vec<_> =
        system.inputs.iter().zip(inputs).map(|(input, value)| (input.term, Int::from(*value))).collect();
    let rng = fastrand::Rng::with_seed(1);
    let mut search =
        Search { system, rng, open: HashMap::new(), ends: false, spins: false, unmodelled: false };
    search.visit(system.state(System::ENTRY, &values), 0);
    match (search.unmodelled, search.ends, search.spins) {
        (true, ..) => Fate::Unmodelled,
        (_, true, true) => Fate::Either,
        (_, _, true) => Fate::Spins,
        (_, _, false) => Fate::Ends,
    }
}

impl Search<'_> {
    fn visit(&mut self, state: State, depth: usize) {
        let location = &self.system.locations[state.location];
        self.ends |= state.location == System::END;
        self.unmodelled |= matches!(location.kind, LocationKind::Unmodelled(_));
        self.spins |= depth == LONGEST_RUN || self.open.get(&state) == Some(&true);
        if state.location == System::END || depth == LONGEST_RUN || self.open.contains_key(&state) {
            return;
        }
        self.open.insert(state.clone(), true);
        let unknowns = location.unknowns();
        for attempt in 0..if unknowns.is_empty() { 1 } else { DRAWS_PER_STATE } {
            let draws: Vec<_> =
                unknowns.iter().map(|unknown| (*unknown, self.draw(*unknown, &state))).collect();
            let mut evaluator = Evaluator::new(&state.values, &draws);
            assert!(
                location.edges.iter().filter(|edge| evaluator.holds(edge.guard)).count() <= 1,
                "guards overlap"
            );
            let next = self.system.step(&state, &draws);
            for (variable, value) in self.system.variables.iter().zip(&next.values) {
                assert!(variable.term.range().contains(value), "{} leaves its range: {value}", variable.name);
            }
            if attempt == 0
                || self.open.len() < MOST_STATES
                || next.location == System::END
                || self.open.contains_key(&next)
            {
                self.visit(next, depth + 1);
            }
        }
        self.open.insert(state, false);
    }

    /// A small number, or one that occurs in the state.
    fn draw(&mut self, unknown: Term, state: &State) -> Int {
        let familiar = self.rng.choice(&state.values).filter(|_| self.rng.u8(..3) == 0).cloned();
        unknown.range().clamp(
            familiar.unwrap_or_else(|| [0, 0, 0, 1, 1, -1, 2, 5, 16, 100][self.rng.usize(..10)].into()),
        )
    }
}

pub fn assert_well_formed(system: &System) {
    assert_eq!(system.locations[System::ENTRY].kind, LocationKind::Entry);
    assert_eq!(system.locations[System::END].kind, LocationKind::End);
    let inputs: Vec<Term> = system.inputs.iter().map(|input| input.term).collect();
    assert!(inputs.iter().zip(&system.variables).all(|(input, variable)| *input == variable.term));
    let live = system.live_variables();
    assert!(
        live[System::ENTRY].iter().all(|variable| inputs.contains(variable)),
        "the entry reads only inputs"
    );
    for (location, live) in system.locations.iter().zip(&live) {
        let others = location
            .hazards
            .iter()
            .map(|hazard| hazard.condition)
            .chain(location.visible.iter().map(|named| named.0));
        let used = variables(location.terms().chain(others));
        assert!(used.iter().all(|variable| !variable.mentions(Role::State) || live.contains(variable)));
        for edge in &location.edges {
            assert!(edge.target > System::END);
            assert!(edge.updates.iter().all(|update| !inputs.contains(&update.0)));
        }
    }
    let variables = system.variables.iter().map(|variable| &variable.name);
    let names: Vec<_> = variables.chain(system.choices.iter().map(|choice| &choice.name)).collect();
    assert_eq!(
        names.iter().collect::<std::collections::BTreeSet<_>>().len(),
        names.len(),
        "names are unique"
    );
}
