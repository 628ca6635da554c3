//! The pieces proved so far, as a decision list.

use haltiff_cert::{ClassId, Fate, Member, Partition, Tree};
use haltiff_ir::{Evaluator, LocationId, Role, State, System, Term};
use haltiff_smt::Answer;

use super::budgeted_system::{Context, Transition};
use super::elimination::{for_all, project};
use super::implicant::implicant;

const TERMINATING: ClassId = 1;
const DIVERGING: ClassId = 2;
const MOST_ENTRY_STRATEGIES: usize = 12;

/// The part of a piece that lies at one location. Earlier pieces take precedence over it.
#[derive(Debug, Clone)]
pub struct Part {
    pub location: LocationId,
    pub region: Term,
    pub ranks: Vec<Term>,
    pub choices: Vec<(Term, Term)>,
}

/// A terminating piece may step into earlier ones, so a piece's number is the first of its ranks.
#[derive(Debug, Clone)]
pub struct Known {
    pub terminating: Vec<Term>,
    pub diverging: Vec<Term>,
    lists: Vec<Vec<(Term, Member)>>,
    pieces: usize,
}

impl Part {
    pub fn new(location: LocationId, region: Term) -> Self {
        Self { location, region, ranks: Vec::new(), choices: Vec::new() }
    }
}

impl Known {
    /// Only the ended states.
    pub fn empty(system: &System) -> Self {
        let diverging = vec![Term::bool(false); system.locations.len()];
        let mut terminating = diverging.clone();
        terminating[System::END] = Term::bool(true);
        Self { terminating, diverging, lists: vec![Vec::new(); system.locations.len()], pieces: 0 }
    }

    /// The first piece: the states whose next step surely ends the run.
    pub fn new(system: &System) -> Self {
        let mut known = Self::empty(system);
        let certain =
            |part: &Term| !part.mentions(Role::Choice) && !part.mentions(Role::Havoc) && part.size() < 200;
        let running = system
            .locations
            .iter()
            .enumerate()
            .skip(System::END + 1)
            .filter(|(_, at)| at.unmodelled().is_none());
        let ending = running.map(|(id, at)| {
            let possible =
                at.edges.iter().map(|edge| Term::all(edge.guard.conjuncts().into_iter().filter(certain)));
            Part::new(id, !Term::any(possible))
        });
        known.add(Fate::Terminates, ending.collect());
        known
    }

    pub fn add(&mut self, fate: Fate, parts: Vec<Part>) {
        for Part { location, region, mut ranks, choices } in
            parts.into_iter().filter(|part| !part.region.is_false())
        {
            let (class, own, other) = match fate {
                Fate::Terminates => (TERMINATING, &mut self.terminating, &self.diverging),
                Fate::Diverges => (DIVERGING, &mut self.diverging, &self.terminating),
            };
            own[location] = own[location] | (region & !other[location]);
            if fate == Fate::Terminates {
                ranks.insert(0, Term::int(self.pieces));
            }
            self.lists[location].push((region, Member { class, ranks, choices }));
        }
        self.pieces += 1;
    }

    pub fn regions(&self, fate: Fate) -> &[Term] {
        match fate {
            Fate::Terminates => &self.terminating,
            Fate::Diverges => &self.diverging,
        }
    }

    pub fn fate(&self, state: &State) -> Option<Fate> {
        [Fate::Terminates, Fate::Diverges]
            .into_iter()
            .find(|fate| state.satisfies(self.regions(*fate)[state.location]))
    }

    /// Holds if the step goes to a state that is not known to terminate.
    pub fn escapes(&self, context: &mut Context, location: LocationId) -> Term {
        context.leads_into(location, |target| !self.terminating[target])
    }

    /// Holds if the step goes to a state that is known to diverge.
    pub fn sinks(&self, context: &mut Context, location: LocationId) -> Term {
        context.leads_into(location, |target| self.diverging[target])
    }

    /// The states from which choices like those of `step` lead to a diverging state, whatever the havocs.
    pub fn sinking_like(&self, context: &mut Context, step: &Transition) -> Part {
        let location = step.state.location;
        let sinks = self.sinks(context, location);
        let witness =
            project(sinks, &context.unknowns[location], Evaluator::new(&step.state.values, &step.draws))
                .witness;
        let choices: Vec<_> =
            witness.into_iter().filter(|(unknown, _)| unknown.mentions(Role::Choice)).collect();
        let in_range = Term::all(choices.iter().map(|(choice, value)| value.within(&choice.range())));
        let region = in_range & for_all(sinks.substitute(choices.iter().copied()), &mut context.solver);
        Part { location, region, ranks: Vec::new(), choices }
    }

    /// Pulls the diverging pieces back to the inputs.
    pub fn extend_to_entry(&mut self, context: &mut Context) {
        let sinks = self.sinks(context, System::ENTRY);
        if !sinks.mentions(Role::Choice) {
            let region = for_all(sinks, &mut context.solver);
            self.diverging[System::ENTRY] = Term::bool(false);
            self.lists[System::ENTRY].clear();
            return self.add(Fate::Diverges, vec![Part::new(System::ENTRY, region)]);
        }
        let mut tried = Term::bool(false);
        for _ in 0..MOST_ENTRY_STRATEGIES {
            let Answer::Sat(model) = context.solver.solve(&[sinks, !self.diverging[System::ENTRY], !tried])
            else {
                return;
            };
            let step = context.transition(System::ENTRY, &model);
            let part = self.sinking_like(context, &step);
            tried = tried | Term::all(implicant(sinks, Evaluator::new(&[], &model)));
            self.add(Fate::Diverges, vec![part]);
        }
    }

    /// The partition, in which the inputs of `terminating_inputs` terminate.
    pub fn partition(&self, terminating_inputs: Term) -> Partition {
        let decide = |list: &Vec<(Term, Member)>| {
            list.iter().rev().fold(Tree::Leaf(None), |rest, (region, member)| {
                Tree::test(*region, Tree::Leaf(Some(member.clone())), rest)
            })
        };
        let mut trees: Vec<Tree> = self.lists.iter().map(decide).collect();
        let start = Tree::member(TERMINATING, vec![Term::int(self.pieces)]);
        trees[System::ENTRY] = Tree::test(terminating_inputs, start, decide(&self.lists[System::ENTRY]));
        trees[System::END] = Tree::member(Partition::END, Vec::new());
        let diverges = self.diverging.iter().any(|region| !region.is_false());
        let successors =
            [Partition::END, Partition::END].into_iter().chain(diverges.then_some(DIVERGING)).collect();
        Partition { successors, trees }
    }
}
