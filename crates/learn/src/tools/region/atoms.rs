//! The comparisons that a program makes, as conditions on the state at each location.

use std::collections::BTreeSet;

use haltiff_ir::{Edge, Int, Kind, LocationId, Rewriter, Role, System, Term, magnitude, subterms, variables};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::tools::budgeted_system::Context;

const LARGEST_ATOM: u32 = 60;
const LARGEST_ASSERTION: u32 = 400;
const MOST_ASSERTIONS: usize = 12;
const FEW_VARIABLES: usize = 12;
/// How many components, in their order, an atom may lie before or after a location.
const NEARBY: usize = 4;
const MOST_ATOMS_PER_LOCATION: usize = 250;

pub fn is_of_state(term: Term) -> bool {
    !term.mentions(Role::Choice) && !term.mentions(Role::Havoc) && term.size() <= LARGEST_ATOM
}

/// The comparisons in the terms.
pub fn comparisons(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut found = subterms(terms);
    found.retain(|term| {
        matches!(term.kind(), Kind::AtLeastZero(_) | Kind::IsZero(_)) && term.size() <= LARGEST_ATOM
    });
    found
}

pub struct Atoms {
    /// What the step of each location tests about the state.
    pub tested: Vec<Vec<Term>>,
    /// The variables worth a guess at each location. Among many, that leaves out the inputs still to be read.
    pub central: Vec<Vec<Term>>,
    /// What the steps to each location test about the state that they lead to, such as a loop's last assertion.
    pub asserted: Vec<Vec<Term>>,
    /// The atoms of each component's steps, with their variables.
    by_component: Vec<Vec<(Term, Vec<Term>)>>,
}

impl Atoms {
    pub fn new(context: &Context) -> Self {
        let system = context.system;
        let mut by_component = vec![BTreeSet::new(); context.components.len()];
        let mut first_reader = vec![0; system.inputs.len()];
        let (mut tested, mut asserted) = (Vec::new(), vec![Vec::new(); system.locations.len()]);
        for (location, component) in system.locations.iter().zip(&context.component_of) {
            let mut own = comparisons(location.terms().chain(location.labels.iter().copied()));
            for edge in &location.edges {
                by_component[context.component_of[edge.target]].extend(images(edge, &own));
                asserted[edge.target].extend(assertions(context, edge));
            }
            own.retain(|atom| is_of_state(*atom));
            by_component[*component].extend(&own);
            tested.push(own);
            for input in
                variables(location.terms()).into_iter().filter_map(|variable| input_index(system, variable))
            {
                first_reader[input] = first_reader[input].max(*component);
            }
        }
        let central = context.live.iter().zip(&context.component_of).map(|(live, component)| {
            let is_read = |variable: &Term| {
                input_index(system, *variable).is_none_or(|input| first_reader[input] >= *component)
            };
            live.iter().copied().filter(|variable| live.len() <= FEW_VARIABLES || is_read(variable)).collect()
        });
        let with_variables =
            |atoms: BTreeSet<Term>| atoms.into_iter().map(|atom| (atom, variables([atom]))).collect();
        Self {
            tested,
            asserted,
            central: central.collect(),
            by_component: by_component.into_iter().map(with_variables).collect(),
        }
    }

    /// The atoms of this and the nearby components that speak only of variables which are live at the location.
    pub fn at(&self, context: &Context, location: LocationId) -> Vec<Term> {
        let own = context.component_of[location];
        let nearby =
            &self.by_component[own.saturating_sub(NEARBY)..self.by_component.len().min(own + NEARBY + 1)];
        let usable = nearby
            .iter()
            .flatten()
            .filter(|(_, used)| used.iter().all(|variable| context.is_live(location, *variable)));
        usable
            .map(|(atom, _)| *atom)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .take(MOST_ATOMS_PER_LOCATION)
            .collect()
    }
}

fn input_index(system: &System, variable: Term) -> Option<usize> {
    let var = variable.as_var().filter(|var| var.role == Role::State)?;
    Some(var.index as usize).filter(|index| *index < system.inputs.len())
}

/// What the step's comparisons and assignments say about the state after it, where the assignments can be undone.
fn images(edge: &Edge, atoms: &[Term]) -> Vec<Term> {
    let assigned: FxHashSet<Term> = edge.updates.iter().map(|update| update.0).collect();
    // Each old value in terms of the new ones.
    let mut undone: FxHashMap<Term, Term> = FxHashMap::default();
    let mut found = Vec::new();
    let rewrite = |term: Term, undone: &FxHashMap<Term, Term>| {
        let used = variables([term]);
        let known = used
            .iter()
            .all(|old| undone.contains_key(old) || (old.mentions(Role::State) && !assigned.contains(old)));
        known
            .then(|| Rewriter::new(used.iter().filter_map(|old| Some((*old, *undone.get(old)?)))).apply(term))
    };
    let mut updates: Vec<_> = edge.updates.iter().filter(|update| update.1.size() <= LARGEST_ATOM).collect();
    updates.sort_by_key(|update| update.1.size());
    for &(variable, value) in updates {
        let solvable = value.summands().1.into_iter().find_map(|(old, factor)| {
            let rest = value - old.scaled(factor.clone());
            let free = old.as_var().is_some() && magnitude(&factor).is_one() && !undone.contains_key(&old);
            (free && !variables([rest]).contains(&old))
                .then(|| Some((old, (variable - rewrite(rest, &undone)?).scaled(factor))))?
        });
        found.extend(rewrite(value, &undone).map(|image| variable.equals(image)));
        undone.extend(solvable);
        let constants = subterms([value]).into_iter().filter(|_| matches!(value.kind(), Kind::Ite(..)));
        found.extend(
            constants.filter(|term| term.as_int().is_some()).map(|constant| variable.equals(constant)),
        );
    }
    found.extend(atoms.iter().filter_map(|atom| rewrite(*atom, &undone)));
    comparisons(found)
}

/// The largest parts of the guard that speak of the values which the step assigns, as conditions on the next state.
fn assertions(context: &Context, edge: &Edge) -> Vec<Term> {
    let placeholder = |index: usize| Term::var(Role::Auxiliary, index, edge.updates[index].0.range());
    let selections =
        (0..edge.updates.len()).filter(|index| matches!(edge.updates[*index].1.kind(), Kind::Ite(..)));
    let mut hide = Rewriter::new(selections.clone().map(|index| (edge.updates[index].1, placeholder(index))));
    let mut show = Rewriter::new(selections.clone().map(|index| (placeholder(index), edge.updates[index].0)));
    let is_new = |used: &Term| {
        used.mentions(Role::Auxiliary)
            || used.mentions(Role::State) && edge.updates.iter().all(|update| update.0 != *used)
    };
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut pending: Vec<Term> = selections.take(1).map(|_| hide.apply(edge.guard)).collect();
    while let Some(part) = pending.pop().filter(|_| found.len() < MOST_ASSERTIONS) {
        if !part.mentions(Role::Auxiliary) || !seen.insert(part) {
            continue;
        }
        let is_whole =
            part.is_bool() && !matches!(part.kind(), Kind::And(_)) && part.size() <= LARGEST_ASSERTION;
        if is_whole && variables([part]).iter().all(is_new) {
            found.push(show.apply(part));
        } else {
            pending.extend(part.children());
        }
    }
    found.retain(|part| variables([*part]).iter().all(|used| context.is_live(edge.target, *used)));
    found
}

/// The terms and thresholds whose bounds can state the atom and its negation.
pub fn bounds_of(atom: Term) -> Vec<(Term, Int)> {
    let (Kind::AtLeastZero(form) | Kind::IsZero(form)) = atom.kind() else { return Vec::new() };
    let (constant, parts) = form.summands();
    let term = Term::sum(Int::ZERO, parts);
    let mut found = vec![(term, -&constant), (-term, &constant + Int::ONE)];
    if matches!(atom.kind(), Kind::IsZero(_)) {
        found.extend([(term, Int::ONE - &constant), (-term, constant)]);
    }
    found
}
