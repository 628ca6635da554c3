//! The candidate predicates, in tiers from few and telling to many and accidental.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use haltiff_ir::{Evaluator, Int, Kind, LocationId, Rewriter, Term, magnitude, subterms, variables};

use super::atoms::{Atoms, bounds_of, comparisons, is_of_state};
use super::polynomials::{conserved, monomials};
use super::shape::{Form, Origin, Vocabulary};
use crate::tools::budgeted_system::{Context, Transition};
use crate::tools::decision_list::Known;
use crate::tools::implicant::Explainer;

const DERIVATION_DEPTH: u8 = 3;
const MOST_DERIVED_PER_LEVEL: usize = 24;
const MOST_PATHS_PER_LOCATION: usize = 8;
const MOST_OCTAGON_VARIABLES: usize = 7;
const MOST_AFFINE: usize = 160;
const LARGEST_MODULUS: u32 = 100;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tier {
    Nothing,
    /// The guards' atoms, and signs.
    Guards,
    /// Also pre-images and differences of guards along the paths seen.
    Paths,
    /// Also residues, octagon terms and conserved quantities. Up to here the candidates are finitely many.
    Relations,
    /// Also affine equalities, the atoms of known pieces, and the program's constants as thresholds.
    Rich,
    /// Also the bounds of the data, and pre-images of known pieces.
    Fitted,
    /// Polynomial equalities alone.
    Polynomial,
}

/// A path that a run has taken, by its updates.
struct Walked {
    target: LocationId,
    after: Rewriter,
}

/// Makes each location's vocabulary when it is first needed.
pub struct Candidates<'a> {
    tier: Tier,
    /// Whether conserved quantities may be quadratic, which makes every query dear.
    pub quadratic: bool,
    /// The only literals of [`Tier::Nothing`].
    pub given: Vec<Term>,
    /// Conditions from closed forms, in addition to the tier's own.
    pub proposed: BTreeSet<(LocationId, Term)>,
    /// The one component that a region may lie in, if it is to be confined.
    pub confined: Option<usize>,
    atoms: &'a Atoms,
    known: &'a Known,
    paths: BTreeMap<LocationId, Vec<Walked>>,
    /// What the paths test, without selections.
    walked_atoms: BTreeMap<LocationId, BTreeSet<Term>>,
    derived: BTreeMap<(LocationId, u8), Vec<Term>>,
    made: BTreeMap<LocationId, Rc<Vocabulary>>,
}

#[derive(Default)]
struct Forms(BTreeMap<Term, (Origin, BTreeSet<Int>)>);

impl Forms {
    fn bound(&mut self, term: Term, threshold: Int, origin: Origin) {
        let entry = self.0.entry(term).or_insert_with(|| (origin, BTreeSet::new()));
        entry.0 = entry.0.min(origin);
        entry.1.insert(threshold);
    }

    fn atom(&mut self, atom: Term, origin: Origin) {
        bounds_of(atom).into_iter().for_each(|(term, threshold)| self.bound(term, threshold, origin));
    }

    fn finish(self, guesses: BTreeSet<Int>) -> Vec<Rc<Form>> {
        let (guesses, none): (Rc<[Int]>, Rc<[Int]>) = (guesses.into_iter().collect(), Rc::new([]));
        let form = |(term, (origin, thresholds)): (Term, (Origin, BTreeSet<Int>))| {
            let guesses = if matches!(term.kind(), Kind::Ite(..)) { &none } else { &guesses }.clone();
            Rc::new(Form { term, origin, thresholds: thresholds.into_iter().collect(), guesses })
        };
        self.0.into_iter().map(form).collect()
    }

    fn sign(&mut self, term: Term, origin: Origin) {
        self.atom(term.is_zero(), origin);
        self.atom(term.at_least_zero(), origin);
        self.atom((-term).at_least_zero(), origin);
    }
}

impl<'a> Candidates<'a> {
    pub fn new(
        context: &Context,
        tier: Tier,
        atoms: &'a Atoms,
        known: &'a Known,
        steps: &[Transition],
    ) -> Self {
        let mut candidates = Self {
            tier,
            quadratic: false,
            given: Vec::new(),
            proposed: BTreeSet::new(),
            confined: None,
            atoms,
            known,
            paths: BTreeMap::new(),
            walked_atoms: BTreeMap::new(),
            derived: BTreeMap::new(),
            made: BTreeMap::new(),
        };
        let mut seen: BTreeMap<LocationId, BTreeSet<Vec<Term>>> = BTreeMap::new();
        let stride = steps.len() / 60 + 1;
        let sampled = steps
            .iter()
            .enumerate()
            .filter(|(index, _)| *index < 20 || index % stride == 0)
            .map(|(_, step)| step);
        for step in sampled.filter(|_| (Tier::Paths..=Tier::Fitted).contains(&tier)) {
            let location = step.state.location;
            let seen = seen.entry(location).or_default();
            let mut explainer = Explainer::new(Evaluator::new(&step.state.values, &step.draws));
            let edge = context
                .edges(location)
                .map(|(_, edge)| edge)
                .find(|edge| explainer.evaluator.holds(edge.guard));
            let Some(edge) = edge.filter(|_| seen.len() < MOST_PATHS_PER_LOCATION) else { continue };
            explainer.explain(edge.guard);
            let updates: Vec<_> =
                edge.updates.iter().map(|(variable, value)| (*variable, explainer.resolve(*value))).collect();
            let tested = comparisons(explainer.literals).into_iter().filter(|atom| is_of_state(*atom));
            candidates.walked_atoms.entry(location).or_default().extend(tested);
            if seen.insert(updates.iter().map(|update| update.1).chain([Term::int(edge.target)]).collect()) {
                candidates
                    .paths
                    .entry(location)
                    .or_default()
                    .push(Walked { target: edge.target, after: Rewriter::new(updates) });
            }
        }
        candidates
    }

    pub fn at(&mut self, context: &mut Context, location: LocationId) -> Rc<Vocabulary> {
        if !self.made.contains_key(&location) {
            let vocabulary = match self.tier {
                Tier::Nothing => {
                    let mut forms = Forms::default();
                    let usable = |literal: &&Term| {
                        is_of_state(**literal)
                            && variables([**literal]).iter().all(|used| context.is_live(location, *used))
                    };
                    self.given
                        .iter()
                        .filter(usable)
                        .for_each(|literal| forms.bound(literal.indicator(), Int::ONE, Origin::Piece));
                    Vocabulary { forms: forms.finish(BTreeSet::new()), ..Vocabulary::default() }
                }
                Tier::Polynomial => {
                    Vocabulary { features: monomials(context, self.atoms, location), ..Vocabulary::default() }
                }
                _ => self.bounds(context, location),
            };
            context.charge(3 * vocabulary.forms.len() as u64);
            self.made.insert(location, Rc::new(vocabulary));
        }
        self.made[&location].clone()
    }

    fn bounds(&mut self, context: &Context, location: LocationId) -> Vocabulary {
        let live = &self.atoms.central[location];
        let mut forms = Forms::default();
        let guards = self.atoms.at(context, location);
        for atom in &guards {
            forms.atom(*atom, Origin::Guard);
            // A counter is one past its limit when its loop ends.
            bounds_of(*atom)
                .into_iter()
                .for_each(|(term, threshold)| forms.bound(term, threshold - Int::ONE, Origin::Guard));
        }
        live.iter().for_each(|variable| forms.sign(*variable, Origin::Sign));
        for &(_, condition) in self.proposed.iter().filter(|proposed| proposed.0 == location) {
            for side in [condition, !condition] {
                match side.kind() {
                    Kind::AtLeastZero(_) => forms.atom(side, Origin::ClosedForm),
                    _ => forms.bound(side.indicator(), Int::ONE, Origin::ClosedForm),
                }
            }
        }
        for condition in self.atoms.asserted[location].iter().flat_map(|asserted| [*asserted, !*asserted]) {
            forms.bound(condition.indicator(), Int::ONE, Origin::Guard);
        }
        let mut guesses = BTreeSet::new();
        let mut features = Vec::new();
        if self.tier >= Tier::Paths {
            for level in 0..=DERIVATION_DEPTH {
                self.derived(context, location, level)
                    .into_iter()
                    .for_each(|atom| forms.atom(atom, Origin::Derived(level)));
            }
            for atom in guards
                .iter()
                .filter(|atom| matches!(atom.kind(), Kind::IsZero(_)))
                .take(MOST_DERIVED_PER_LEVEL)
            {
                forms.bound((!*atom).indicator(), Int::ONE, Origin::Derived(0));
            }
        }
        if self.tier >= Tier::Relations {
            self.relate(context, location, &mut forms);
        }
        if self.tier >= Tier::Rich {
            let near = context
                .constants
                .iter()
                .flat_map(|constant| [constant - Int::ONE, constant.clone(), constant + Int::ONE]);
            guesses.extend(
                near.chain([Int::ZERO, Int::ONE, Int::from(2)]).flat_map(|constant| [-&constant, constant]),
            );
            self.piece_atoms(context, location).into_iter().for_each(|atom| forms.atom(atom, Origin::Piece));
            features.extend(live.iter().take(MOST_AFFINE));
        }
        Vocabulary { forms: forms.finish(guesses), features, fitted: self.tier == Tier::Fitted }
    }

    fn relate(&self, context: &Context, location: LocationId, forms: &mut Forms) {
        let live = &self.atoms.central[location];
        let component = &context.components[context.component_of[location]];
        let mut central =
            variables(component.iter().flat_map(|member| self.atoms.tested[*member].iter().copied()));
        central.retain(|variable| context.is_live(location, *variable));
        central.extend(live.iter().filter(|variable| !central.contains(variable)).collect::<Vec<_>>());
        central.truncate(MOST_OCTAGON_VARIABLES);
        for (index, a) in central.iter().enumerate() {
            for b in &central[..index] {
                forms.sign(*a - *b, Origin::Octagon);
                forms.sign(*a + *b, Origin::Octagon);
            }
        }
        for variable in live {
            let declared =
                &context.system.variables[variable.as_var().map_or(0, |var| var.index as usize)].declared;
            variable.within(declared).conjuncts().into_iter().for_each(|atom| forms.atom(atom, Origin::Data));
            // A test such as `i <= v` ends a count only if `v` is not the greatest of its type.
            variable
                .range()
                .high
                .into_iter()
                .for_each(|most| forms.bound(-*variable, Int::ONE - most, Origin::Data));
        }
        for (term, modulus) in self.residues(context, location) {
            let residue = term.modulo(Term::int(modulus));
            (0..modulus).for_each(|value| forms.atom(residue.equals(Term::int(value)), Origin::Residue));
        }
        if let Some([path]) = self.paths.get(&location).map(Vec::as_slice)
            && path.target == location
        {
            for quantity in conserved(&central, path.after.clone(), self.quadratic) {
                (-2..=2).for_each(|threshold| {
                    forms.atom(quantity.equals(Term::int(threshold)), Origin::Derived(1))
                });
            }
        }
    }

    /// Terms whose residue may stay the same: those that are tested, by the strides in which they move.
    fn residues(&self, context: &Context, location: LocationId) -> BTreeSet<(Term, u32)> {
        let small = |value: &Int| {
            u32::try_from(magnitude(value)).ok().filter(|value| (2..=LARGEST_MODULUS).contains(value))
        };
        let tested = self
            .atoms
            .at(context, location)
            .into_iter()
            .filter(|atom| atom.is_linear())
            .take(MOST_DERIVED_PER_LEVEL);
        let mut found = BTreeSet::new();
        for (term, _) in tested.filter_map(|atom| bounds_of(atom).into_iter().next()) {
            let term = if term.summands().1[0].1 < Int::ZERO { -term } else { term };
            for path in self.paths.get(&location).into_iter().flatten() {
                let (constant, parts) = (path.after.clone().apply(term) - term).summands();
                let stride = parts.iter().fold(constant, |stride, part| haltiff_ir::gcd(&stride, &part.1));
                found.extend(small(&stride).map(|stride| (term, stride)));
                found.extend(small(&stride).filter(|stride| stride % 2 == 0).map(|_| (term, 2)));
            }
        }
        for term in subterms(context.system.locations[location].terms()) {
            if let Kind::Mod(dividend, divisor) | Kind::Div(dividend, divisor) = term.kind()
                && let Some(modulus) =
                    divisor.as_int().as_ref().and_then(small).filter(|_| is_of_state(dividend))
            {
                found.extend(variables([dividend]).into_iter().map(|variable| (variable, modulus)));
            }
        }
        found
    }

    fn piece_atoms(&self, context: &Context, location: LocationId) -> Vec<Term> {
        let mut found = comparisons([self.known.terminating[location], self.known.diverging[location]]);
        found.retain(|atom| variables([*atom]).iter().all(|variable| context.is_live(location, *variable)));
        found.truncate(MOST_DERIVED_PER_LEVEL);
        found
    }

    /// How the tested terms move along the paths seen, as conditions on their sign.
    pub fn movements(&mut self, context: &Context, location: LocationId) -> Vec<Term> {
        let mut found = self.derived(context, location, 1);
        found.retain(|atom| matches!(atom.kind(), Kind::IsZero(_)) && atom.is_linear());
        found
    }

    /// Atoms that say what the atoms of the level before will be after a step, or how they move.
    fn derived(&mut self, context: &Context, location: LocationId, level: u8) -> Vec<Term> {
        if let Some(known) = self.derived.get(&(location, level)) {
            return known.clone();
        }
        let mut found = BTreeSet::new();
        if level == 0 {
            found.extend(self.walked_atoms.get(&location).unwrap_or(&BTreeSet::new()));
            found.extend(&self.atoms.tested[location]);
        }
        let targets: Vec<_> =
            self.paths.get(&location).into_iter().flatten().map(|path| path.target).collect();
        for (index, target) in targets.into_iter().enumerate().filter(|_| level > 0) {
            let mut sources = self.derived(context, target, level - 1);
            if level == 1
                && (self.tier == Tier::Fitted
                    || context.component_of[target] != context.component_of[location])
            {
                sources.extend(self.piece_atoms(context, target));
            }
            let Some(path) = self.paths.get_mut(&location).map(|paths| &mut paths[index]) else { continue };
            for atom in sources {
                let change = atom.children().first().map(|form| path.after.apply(*form) - *form);
                found.extend(comparisons(
                    [path.after.apply(atom)].into_iter().chain(change.map(Term::is_zero)),
                ));
                found.extend(comparisons(
                    change.into_iter().flat_map(|change| [change.at_least_zero(), (-change).at_least_zero()]),
                ));
            }
        }
        let usable = |atom: &Term| {
            is_of_state(*atom)
                && subterms([*atom]).iter().all(|term| match term.kind() {
                    Kind::Var(..) => context.is_live(location, *term),
                    Kind::Product(factors) => level == 0 || factors.len() <= 2,
                    _ => true,
                })
        };
        let found: Vec<Term> = found.into_iter().filter(usable).take(MOST_DERIVED_PER_LEVEL).collect();
        self.derived.insert((location, level), found.clone());
        found
    }
}
