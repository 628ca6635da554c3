//! The comparisons that a program makes, as conditions on the state at each location.

use std::collections::BTreeSet;

use haltiff_ir::{Edge, Int, Kind, LocationId, Rewriter, Role, System, Term, magnitude, subterms, variables};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::context::Context;

const LARGEST_ATOM: u32 = 60;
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
    /// All atoms, with their variables, under their least variable.
    by_variable: FxHashMap<Term, Vec<(Term, Vec<Term>)>>,
}

impl Atoms {
    pub fn new(system: &System) -> Self {
        let mut all = BTreeSet::new();
        let mut tested = Vec::new();
        for location in &system.locations {
            let mut own = comparisons(location.terms().chain(location.labels.iter().copied()));
            all.extend(location.edges.iter().flat_map(|edge| images(edge, &own)));
            own.retain(|atom| is_of_state(*atom));
            all.extend(&own);
            tested.push(own);
        }
        let mut by_variable: FxHashMap<Term, Vec<_>> = FxHashMap::default();
        for atom in all {
            let used = variables([atom]);
            if let Some(least) = used.first() {
                by_variable.entry(*least).or_default().push((atom, used));
            }
        }
        Self { tested, by_variable }
    }

    /// The atoms that speak only of variables which are live at the location.
    pub fn at(&self, context: &Context, location: LocationId) -> Vec<Term> {
        let filed =
            context.live[location].iter().filter_map(|variable| self.by_variable.get(variable)).flatten();
        let usable =
            filed.filter(|(_, used)| used.iter().all(|variable| context.is_live(location, *variable)));
        let mut found: Vec<Term> = usable.map(|(atom, _)| *atom).collect();
        found.sort();
        found.truncate(MOST_ATOMS_PER_LOCATION);
        found
    }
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
