//! Replaces each call of a routine by the choice to enter it for good or to pass over it.

use std::collections::BTreeSet;

use haltiff_graph::flat::NodeId;
use haltiff_graph::walks;
use haltiff_ir::{Aspect, Assumption, Choice, LocationKind, Meaning, Range, Role, Routine, Term};

use super::flow::{Exit, Flow, Landmark, Purpose, Statement, index, reads};

/// A summary speaks of at most so many shared variables.
const MOST_SHARED_FORMALS: usize = 8;

/// What a call may do, in all the calls that it makes too.
#[derive(Clone, Default, PartialEq)]
struct Effects {
    /// These two hold shared variables only.
    reads: BTreeSet<usize>,
    writes: BTreeSet<usize>,
    assumptions: BTreeSet<Assumption>,
    may_stop: bool,
    /// Whether a run may stay in it for ever, or get to a location in it.
    must_enter: bool,
}

/// The routine of a procedure that runs enter, and the variables that its summary speaks of.
struct Contract {
    routine: usize,
    before: Vec<Term>,
    after: Vec<Term>,
}

pub fn expand_calls(flow: &mut Flow) {
    if flow.procedures.is_empty() {
        return;
    }
    let order = flow.search().order;
    let (effects, relevant) = (effects(flow), relevant_variables(flow, &order));
    let contracts: Vec<_> = (effects.iter().enumerate())
        .map(|(procedure, effects)| effects.must_enter.then(|| contract(flow, procedure, effects, &relevant)))
        .collect();
    let returns: Vec<_> = (contracts.iter().enumerate())
        .map(|(procedure, contract)| {
            contract.as_ref().map(|contract| check_summary(flow, procedure, contract))
        })
        .collect();
    for node in order {
        flow.nodes[node].exit = match std::mem::replace(&mut flow.nodes[node].exit, Exit::Return) {
            Exit::Return => {
                let check = flow.nodes[node].procedure.and_then(|procedure| returns[procedure]);
                check.map_or(Exit::Stop(None), Exit::Jump)
            }
            Exit::Call { procedure, arguments, targets, next } => {
                let call = Call { node, procedure, arguments, targets, next };
                call.expand(flow, &effects[procedure], contracts[procedure].as_ref())
            }
            other => other,
        };
    }
}

struct Call {
    node: NodeId,
    procedure: usize,
    arguments: Vec<Term>,
    targets: Vec<Term>,
    next: NodeId,
}

impl Call {
    fn expand(&self, flow: &mut Flow, effects: &Effects, contract: Option<&Contract>) -> Exit {
        let statements = self.pass_over(flow, effects, contract);
        let pass = flow.beside(self.node, statements, Exit::Jump(self.next));
        if contract.is_none() {
            return Exit::Jump(pass);
        }
        let (name, entry) = (flow.procedures[self.procedure].name, flow.procedures[self.procedure].entry);
        let enter = flow.beside(self.node, vec![Statement::assign(self.bindings(flow))], Exit::Jump(entry));
        let choice = Term::var(Role::Choice, flow.choices.len(), Range::between(0, 1));
        flow.choices.push(Choice {
            term: choice,
            name: format!("{name}.enter"),
            label: format!("the call of {name}"),
            site: None,
            call: None,
        });
        Exit::branch(choice.above(Term::int(0)), enter, pass)
    }

    fn bindings(&self, flow: &Flow) -> Vec<(Term, Term)> {
        flow.procedures[self.procedure]
            .parameters
            .iter()
            .copied()
            .zip(self.arguments.iter().copied())
            .collect()
    }

    fn pass_over<'p>(
        &self,
        flow: &mut Flow<'p>,
        effects: &Effects,
        contract: Option<&Contract>,
    ) -> Vec<Statement<'p>> {
        let written: Vec<_> = effects.writes.iter().map(|&variable| forgotten(flow, variable)).collect();
        let results = flow.procedures[self.procedure].results.clone();
        let returned: Vec<_> = results.iter().map(|result| (*result, flow.havoc(result.range()))).collect();

        let mut statements = Vec::new();
        let goes_on = if effects.may_stop { flow.perhaps() } else { Term::bool(true) };
        match contract {
            // A run that enters the routine finds its hazards.
            None => statements.extend(effects.assumptions.iter().cloned().map(Statement::lean)),
            Some(contract) if contract.after.is_empty() => {}
            Some(contract) => {
                let value_in = |values: &[(Term, Term)], variable: &Term| {
                    values.iter().find(|value| value.0 == *variable).map_or(*variable, |value| value.1)
                };
                let (passed, changed) = (self.bindings(flow), [written.as_slice(), &returned].concat());
                let before = contract.before.iter().map(|variable| value_in(&passed, variable));
                let after = contract.after.iter().map(|variable| value_in(&changed, variable));
                let condition = Term::summary(contract.routine, before.chain(after).collect());
                statements.push(Statement::Require { condition, otherwise: None });
            }
        }
        statements.push(Statement::Require { condition: goes_on, otherwise: None });
        statements.push(Statement::assign(written));
        statements.push(Statement::assign(
            self.targets.iter().copied().zip(returned.iter().map(|result| result.1)),
        ));
        statements
    }
}

/// A variable, and its value after a call that may write it.
fn forgotten(flow: &mut Flow, variable: usize) -> (Term, Term) {
    let term = flow.variables[variable].term;
    if flow.variables[variable].purpose == Purpose::Counter {
        return (term, term + flow.havoc(Range { low: Some(0.into()), high: None }));
    }
    (term, flow.havoc(term.range()))
}

fn contract(flow: &mut Flow, procedure: usize, effects: &Effects, relevant: &[bool]) -> Contract {
    let matters = |term: &Term| {
        term.as_var().is_some()
            && relevant[index(*term)]
            && flow.variables[index(*term)].purpose != Purpose::Bookkeeping
    };
    let terms =
        |variables: &BTreeSet<usize>| variables.iter().map(|&id| flow.variables[id].term).collect::<Vec<_>>();
    let written: Vec<Term> =
        terms(&effects.writes).into_iter().filter(matters).take(MOST_SHARED_FORMALS).collect();
    let only_read = terms(&(&effects.reads - &effects.writes)).into_iter().filter(matters);
    let shared = written.iter().copied().chain(only_read).take(MOST_SHARED_FORMALS);

    let callee = &flow.procedures[procedure];
    let after: Vec<Term> =
        callee.results.iter().copied().filter(matters).chain(written.iter().copied()).collect();
    let mut before: Vec<Term> = callee.parameters.iter().copied().filter(matters).chain(shared).collect();
    before.retain(|_| !after.is_empty());

    let mut formals = (0..).map(|formal| Term::var(Role::Auxiliary, formal, Range::ALL));
    let mut named = |variables: &[Term], suffix: &str| -> Vec<(Term, String)> {
        let names =
            variables.iter().map(|variable| format!("{}{suffix}", flow.variables[index(*variable)].name));
        let mut unique = super::naming::Names::default();
        names.zip(&mut formals).map(|(name, formal)| (formal, unique.claim(&name))).collect()
    };
    let routine =
        Routine { name: callee.name.to_owned(), before: named(&before, ""), after: named(&after, ".after") };
    flow.routines.push(routine);
    Contract { routine: flow.routines.len() - 1, before, after }
}

/// Makes the procedure's entry a location that copies what the summary needs. Returns the node that its
/// returns lead to.
fn check_summary(flow: &mut Flow, procedure: usize, contract: &Contract) -> NodeId {
    let (name, entry) = (flow.procedures[procedure].name, flow.procedures[procedure].entry);
    flow.nodes[entry].landmark = Some(Landmark::required(LocationKind::Routine(contract.routine)));
    let end = flow.beside(entry, Vec::new(), Exit::Stop(None));
    if contract.after.is_empty() {
        return end;
    }
    let mut copies = Vec::new();
    for original in &contract.before {
        let name = format!("{}.old", flow.variables[index(*original)].name);
        let mut meaning = flow.variables[index(*original)].meaning.clone();
        meaning.subject += " at the call";
        let copy = flow.variable(name, original.range(), Purpose::Bookkeeping);
        copy.meaning = Meaning { aspect: Aspect::Described, ..meaning };
        copies.push(copy.term);
    }
    flow.nodes[entry]
        .statements
        .insert(0, Statement::assign(copies.iter().copied().zip(contract.before.iter().copied())));
    let broken = flow.unmodelled(
        entry,
        format!("a return from {name} that breaks its summary"),
        flow.nodes[entry].position,
    );
    let holds = Term::summary(contract.routine, [copies.as_slice(), &contract.after].concat());
    flow.beside(entry, Vec::new(), Exit::branch(holds, end, broken))
}

fn effects(flow: &Flow) -> Vec<Effects> {
    let search = flow.search();
    let mut effects = vec![Effects::default(); flow.procedures.len()];
    let mut callers = vec![BTreeSet::new(); flow.procedures.len()];
    for &id in &search.order {
        let node = &flow.nodes[id];
        let Some(procedure) = node.procedure else { continue };
        let own = &mut effects[procedure];
        own.must_enter |= search.reentered[id] || node.is_required();
        let mut read = Vec::new();
        for statement in &node.statements {
            match statement {
                Statement::Assign { updates, .. } => {
                    own.writes.extend(updates.iter().map(|update| index(update.0)));
                    read.extend(updates.iter().map(|update| update.1));
                }
                Statement::Require { condition, otherwise } => {
                    own.may_stop = true;
                    own.assumptions.extend(otherwise.clone());
                    read.push(*condition);
                }
                Statement::Hazard { assumption: Assumption::SignedOverflow, .. } => {}
                Statement::Hazard { assumption, .. } => own.assumptions.extend([assumption.clone()]),
                Statement::Keeps { assumption, .. } => own.assumptions.extend([assumption.clone()]),
                Statement::Draw(draw) => own.writes.extend(draw.target.map(index)),
            }
        }
        match &node.exit {
            Exit::Jump(_) | Exit::Return => {}
            Exit::Branch { condition, .. } => read.push(*condition),
            Exit::Stop(assumption) => {
                own.may_stop = true;
                own.assumptions.extend(assumption.clone());
            }
            Exit::Call { procedure: callee, arguments, targets, .. } => {
                callers[*callee].insert(procedure);
                own.writes.extend(
                    targets.iter().filter(|target| target.as_var().is_some()).map(|target| index(*target)),
                );
                read.extend(arguments);
            }
        }
        own.reads.extend(reads(read));
    }
    for own in &mut effects {
        own.reads.retain(|&variable| flow.variables[variable].shared);
        own.writes.retain(|&variable| flow.variables[variable].shared);
    }
    let mut pending: BTreeSet<usize> = (0..effects.len()).collect();
    while let Some(callee) = pending.pop_last() {
        let inner = effects[callee].clone();
        pending.extend(callers[callee].iter().filter(|&&caller| effects[caller].absorb(&inner)));
    }
    effects
}

impl Effects {
    /// Returns whether they grew.
    fn absorb(&mut self, other: &Self) -> bool {
        let before = self.clone();
        self.reads.extend(&other.reads);
        self.writes.extend(&other.writes);
        self.assumptions.extend(other.assumptions.iter().cloned());
        self.may_stop |= other.may_stop;
        self.must_enter |= other.must_enter;
        *self != before
    }
}

/// For each variable, whether a condition that decides about termination may depend on it.
/// This only selects formals, so a mistake would cost precision and nothing else.
fn relevant_variables(flow: &Flow, order: &[NodeId]) -> Vec<bool> {
    let leads_on = flow.leads_on();
    let mut sources = vec![Vec::new(); flow.variables.len()];
    let mut flows = |target: Term, value: Term| {
        target.as_var().into_iter().for_each(|_| sources[index(target)].extend(reads([value])));
    };
    let mut conditions = Vec::new();
    for node in order.iter().filter(|&&id| leads_on[id]).map(|&id| &flow.nodes[id]) {
        for statement in &node.statements {
            match statement {
                Statement::Assign { updates, .. } => {
                    updates.iter().for_each(|update| flows(update.0, update.1))
                }
                Statement::Require { condition, .. } => conditions.push(*condition),
                Statement::Keeps { .. } | Statement::Hazard { .. } | Statement::Draw(_) => {}
            }
        }
        match &node.exit {
            Exit::Branch { condition, .. } => conditions.push(*condition),
            Exit::Call { procedure, arguments, targets, .. } => {
                let callee = &flow.procedures[*procedure];
                let passed =
                    callee.parameters.iter().zip(arguments).chain(targets.iter().zip(&callee.results));
                passed.for_each(|(target, value)| flows(*target, *value));
            }
            Exit::Jump(_) | Exit::Stop(_) | Exit::Return => {}
        }
    }
    walks::reached(&sources, reads(conditions))
}
