//! Makes a system small, without changing its runs.

mod bounds;
mod carried;
mod equalities;
mod ranges;

use fixedbitset::FixedBitSet;
use haltiff_graph::walks;
use haltiff_ir::{Location, Rewriter, Role, System, Term, Variable, variables};

use super::flow::index;
use super::naming::Names;

/// `havocs` is a number above those of the system's havocs.
pub fn tidy(mut system: System, havocs: usize) -> System {
    let live = drop_dead(&mut system, havocs);
    equalities::propagate(&mut system, &live);
    drop_dead(&mut system, havocs);
    ranges::narrow(&mut system);
    carried::drop_idle_wraps(&mut system);
    drop_unreachable(&mut system);
    let live = drop_dead(&mut system, havocs);
    renumber(&mut system, &live);
    system
}

/// Passes every term of the location through the rewriter, and drops what has become idle.
/// The variables that are updated stay as they are.
fn rewrite(location: &mut Location, rewriter: &mut Rewriter) {
    location.edges.iter_mut().for_each(|edge| edge.guard = rewriter.apply(edge.guard));
    location.edges.retain(|edge| !edge.guard.is_false());
    let updates = location.edges.iter_mut().flat_map(|edge| &mut edge.updates).map(|update| &mut update.1);
    let hazards = location.hazards.iter_mut().map(|hazard| &mut hazard.condition);
    let visible = location.visible.iter_mut().map(|visible| &mut visible.0);
    for term in updates.chain(hazards).chain(visible).chain(&mut location.labels) {
        *term = rewriter.apply(*term);
    }
    location.hazards.retain(|hazard| !hazard.condition.is_false());
}

/// Removes every mention of a variable where it is dead, and returns the live ones.
fn drop_dead(system: &mut System, havocs: usize) -> Vec<FixedBitSet> {
    let live = system.live_indices();
    for (location, here) in system.locations.iter_mut().zip(&live) {
        for edge in &mut location.edges {
            let there = &live[edge.target];
            edge.updates.retain(|(variable, value)| variable != value && there.contains(index(*variable)));
        }
        let dead = |term: Term| {
            variables([term])
                .into_iter()
                .filter(|&variable| variable.mentions(Role::State) && !here.contains(index(variable)))
        };
        location.visible.retain(|(term, _)| match term.as_var() {
            Some(var) if var.role == Role::State => here.contains(index(*term)),
            _ => dead(*term).next().is_none(),
        });
        for hazard in &mut location.hazards {
            let unknown = |variable: Term| {
                let (declared, range) = (&system.variables[index(variable)].declared, variable.range());
                let range = if range.includes(declared) { declared } else { &range };
                (variable, Term::var(Role::Havoc, havocs + index(variable), range.clone()))
            };
            hazard.condition = hazard.condition.substitute(dead(hazard.condition).map(unknown));
        }
    }
    live
}

/// Also numbers the locations in reverse post-order.
fn drop_unreachable(system: &mut System) {
    let targets = |id: usize| system.locations[id].edges.iter().map(|edge| edge.target).collect();
    let mut order = walks::search(system.locations.len(), [System::ENTRY], targets).order;
    order.insert(System::END, System::END);
    let numbers = walks::ranks(system.locations.len(), &order);
    let mut old: Vec<_> = std::mem::take(&mut system.locations).into_iter().map(Some).collect();
    system.locations = order.into_iter().filter_map(|id| old[id].take()).collect();
    let edges = system.locations.iter_mut().flat_map(|location| &mut location.edges);
    edges.for_each(|edge| edge.target = numbers[edge.target]);
}

/// Keeps the inputs, and after them the variables that are live somewhere.
fn renumber(system: &mut System, live: &[FixedBitSet]) {
    let mut is_kept = FixedBitSet::with_capacity(system.variables.len());
    live.iter().for_each(|live| is_kept.union_with(live));
    for input in &system.inputs {
        is_kept.remove(index(input.term));
        system.variables[index(input.term)].name = format!("{}.in", input.name);
    }
    let kept: Vec<usize> =
        system.inputs.iter().map(|input| index(input.term)).chain(is_kept.ones()).collect();
    let renumbered = |(number, &id): (usize, &usize)| {
        let old = &system.variables[id];
        let range = old.term.range();
        (old.term, Variable { term: Term::var(Role::State, number, range), ..old.clone() })
    };
    let (old, new): (Vec<Term>, Vec<Variable>) = kept.iter().enumerate().map(renumbered).unzip();
    let mut rewriter = Rewriter::new(old.into_iter().zip(new.iter().map(|variable| variable.term)));

    system.variables = new;
    system.inputs.iter_mut().for_each(|input| input.term = rewriter.apply(input.term));
    for location in &mut system.locations {
        // A pointee that is never valid has become 0, which is not its value.
        let is_constant =
            |(term, name): &(Term, std::sync::Arc<str>)| term.as_int().is_some() && !name.contains('*');
        location.visible.retain(|visible| visible.0.as_var().is_some() || is_constant(visible));
        rewrite(location, &mut rewriter);
        for edge in &mut location.edges {
            edge.updates.iter_mut().for_each(|update| update.0 = rewriter.apply(update.0));
            edge.updates.sort();
        }
    }
    let names = system.variables.iter_mut().map(|variable| &mut variable.name);
    Names::default().claim_all(names.chain(system.choices.iter_mut().map(|choice| &mut choice.name)));
}
