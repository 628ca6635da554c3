//! What every method works with: the system, facts about its shape, the solver and a budget.

use std::collections::BTreeSet;

use haltiff_ir::{
    Draws, Edge, Int, Kind, LocationId, Rewriter, Role, State, System, Term, magnitude, subterms,
};
use haltiff_smt::{Model, Solver};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;

const SEED: u64 = 0x68_616c_7469_6666;
const MOST_CONSTANTS: usize = 24;

/// A state, and the choices and havocs of a step from it.
#[derive(Debug, Clone, PartialEq)]
pub struct Transition {
    pub state: State,
    pub draws: Draws,
}

pub struct Context<'a> {
    pub system: &'a System,
    pub solver: Solver,
    pub random: fastrand::Rng,
    pub live: Vec<Vec<Term>>,
    /// The choices and havocs of each location's step.
    pub unknowns: Vec<Vec<Term>>,
    /// The strongly connected components of the locations, successors first.
    pub components: Vec<Vec<LocationId>>,
    pub component_of: Vec<usize>,
    /// The magnitudes of the program's constants, smallest first.
    pub constants: Vec<Int>,
    pull_backs: Vec<Vec<Option<Rewriter>>>,
    own_work: u64,
    limit: u64,
}

impl<'a> Context<'a> {
    pub fn new(system: &'a System, solver: Solver) -> Self {
        let arcs = system
            .locations
            .iter()
            .enumerate()
            .flat_map(|(id, at)| at.edges.iter().map(move |edge| (id, edge.target)));
        let (components, component_of) = components(system.locations.len(), arcs);
        Self {
            system,
            solver,
            random: fastrand::Rng::with_seed(SEED),
            live: system.live_variables(),
            unknowns: system.locations.iter().map(|location| location.unknowns()).collect(),
            components,
            component_of,
            constants: constants(system),
            pull_backs: system.locations.iter().map(|location| vec![None; location.edges.len()]).collect(),
            own_work: 0,
            limit: u64::MAX,
        }
    }

    /// Allows this much more work, in the solver's units: about a million to the second.
    pub fn allow(&mut self, work: u64) {
        self.limit = self.spent().saturating_add(work);
    }

    /// Runs `attempt` with at most `work` of what is allowed.
    pub fn within<T>(&mut self, work: u64, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.limit;
        self.limit = outer.min(self.spent().saturating_add(work));
        let result = attempt(self);
        self.limit = outer;
        result
    }

    pub fn charge(&mut self, work: u64) {
        self.own_work += work;
    }

    pub fn spent(&self) -> u64 {
        self.own_work + self.solver.spent()
    }

    pub fn remaining(&self) -> u64 {
        self.limit.saturating_sub(self.spent())
    }

    pub fn exhausted(&self) -> bool {
        self.remaining() == 0 || self.solver.stop.is_due()
    }

    pub fn edges(&self, location: LocationId) -> impl Iterator<Item = (usize, &'a Edge)> + use<'a> {
        self.system.locations[location].edges.iter().enumerate()
    }

    /// The value that `term` has after a step along the edge, in terms of the state before.
    pub fn after(&mut self, location: LocationId, edge: usize, term: Term) -> Term {
        let definition = &self.system.locations[location].edges[edge];
        self.pull_backs[location][edge].get_or_insert_with(|| definition.pull_back()).apply(term)
    }

    /// Holds if the step goes on to a state that satisfies `target` of its location.
    pub fn leads_into(&mut self, location: LocationId, target: impl Fn(LocationId) -> Term) -> Term {
        let ways: Vec<Term> = self
            .edges(location)
            .map(|(index, edge)| edge.guard & self.after(location, index, target(edge.target)))
            .collect();
        Term::any(ways)
    }

    pub fn is_cyclic(&self, location: LocationId) -> bool {
        self.edges(location).any(|(_, edge)| self.component_of[edge.target] == self.component_of[location])
    }

    pub fn is_live(&self, location: LocationId, variable: Term) -> bool {
        self.live[location].binary_search(&variable).is_ok()
    }

    pub fn choices(&self, location: LocationId) -> Vec<Term> {
        self.unknowns[location].iter().copied().filter(|unknown| unknown.mentions(Role::Choice)).collect()
    }

    pub fn transition(&self, location: LocationId, model: &Model) -> Transition {
        let draws = model.iter().filter(|(term, _)| !term.mentions(Role::State)).cloned().collect();
        Transition { state: self.system.state(location, model), draws }
    }

    pub fn step(&mut self, state: &State, draws: &[(Term, Int)]) -> State {
        let size = self.system.locations[state.location]
            .edges
            .iter()
            .map(|edge| u64::from(edge.guard.size().min(4000)));
        self.charge(1 + (size.sum::<u64>() + state.values.len() as u64) / 40);
        self.system.step(state, draws)
    }

    /// A small value for the variable, or one near a constant of the program.
    pub fn random_value(&mut self, variable: Term) -> Int {
        let value = match self.random.u8(0..8) {
            0..=2 => Int::from(self.random.i8(0..=1)),
            3..=4 => Int::from(self.random.i8(-3..=5)),
            5 if !self.constants.is_empty() => {
                &self.constants[self.random.usize(..self.constants.len())] + self.random.i8(-1..=1)
            }
            _ => Int::from(self.random.i8(-15..=25)),
        };
        variable.range().clamp(value)
    }

    pub fn random_state(&mut self, location: LocationId) -> State {
        self.varied(self.system.state(location, &[]), &self.live[location].clone())
    }

    /// The state with random values for those of the variables that belong to it.
    pub fn varied(&mut self, mut state: State, variables: &[Term]) -> State {
        for variable in variables {
            if let Some(var) = variable.as_var().filter(|var| var.role == Role::State) {
                state.values[var.index as usize] = self.random_value(*variable);
            }
        }
        state
    }

    pub fn random_draws(&mut self, location: LocationId) -> Draws {
        self.unknowns[location]
            .clone()
            .into_iter()
            .map(|unknown| (unknown, self.random_value(unknown)))
            .collect()
    }
}

/// The strongly connected components of a graph, successors first, and the component of each node.
pub fn components(
    nodes: usize,
    arcs: impl IntoIterator<Item = (usize, usize)>,
) -> (Vec<Vec<usize>>, Vec<usize>) {
    let mut graph = DiGraph::<(), ()>::new();
    let ids: Vec<_> = (0..nodes).map(|_| graph.add_node(())).collect();
    graph.extend_with_edges(arcs.into_iter().map(|(from, to)| (ids[from], ids[to])));
    let mut component_of = vec![0; nodes];
    let mut found = Vec::new();
    for component in kosaraju_scc(&graph) {
        let mut members: Vec<usize> = component.iter().map(|node| node.index()).collect();
        members.sort_unstable();
        members.iter().for_each(|member| component_of[*member] = found.len());
        found.push(members);
    }
    (found, component_of)
}

fn constants(system: &System) -> Vec<Int> {
    let mut found = BTreeSet::new();
    for term in subterms(system.locations.iter().flat_map(|location| location.terms())) {
        if let Kind::Int(value) | Kind::Sum(value, _) = term.kind() {
            found.insert(magnitude(&value));
        }
    }
    let mut found: Vec<Int> = found.into_iter().collect();
    if found.len() > MOST_CONSTANTS {
        found.drain(MOST_CONSTANTS / 2..found.len() - MOST_CONSTANTS / 2);
    }
    found
}

/// Whether some value has grown so large that further steps would only burn time.
pub fn has_exploded(state: &State) -> bool {
    let huge = Int::ONE << 160;
    state.values.iter().any(|value| i64::try_from(value).is_err() && magnitude(value) > huge)
}
