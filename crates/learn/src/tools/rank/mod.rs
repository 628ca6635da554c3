//! Finds tuples of ranks for a closed set of states.
//!
//! Ranks are fitted to the paths seen so far; the solver confirms them, or shows one more path.

mod counter;
mod farkas;
mod path;
mod simplex;
mod wrapping;

use std::cmp::Ordering;
use std::collections::BTreeMap;

use haltiff_cert::lowered;
use haltiff_ir::{Evaluator, LocationId, System, Term};
use haltiff_smt::Answer;

use self::path::{Path, Products};
use crate::tools::budgeted_system::{Context, Transition, components};
use crate::tools::closed_form::Turn;

/// Operations on the simplex's coefficients to one unit of work.
const OPERATIONS_PER_UNIT: u64 = 6;
const MOST_ROUNDS: usize = 60;
const MOST_SEEDS: usize = 60;
const MOST_LEADS: usize = 4;

/// States at one location that share their ranks.
#[derive(Debug, Clone)]
pub struct Node {
    pub location: LocationId,
    /// Tells the node from the others at its location.
    pub key: Term,
    /// Implies the key.
    pub region: Term,
}

/// A tuple for each node, lowered by each step between nodes, except from or to the states of `done`.
///
/// `samples` are steps to start from. Those that the solver finds are added, for the next attempt.
pub fn rank(
    context: &mut Context,
    nodes: &[Node],
    done: &[Term],
    samples: &mut Vec<Transition>,
) -> Option<Vec<Vec<Term>>> {
    let mut groups: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, node) in nodes.iter().enumerate() {
        groups.entry(context.component_of[node.location]).or_default().push(index);
    }
    let mut tuples = vec![Vec::new(); nodes.len()];
    let several = groups.len() > 1;
    for (component, members) in groups {
        let mut group = Group::new(members.iter().map(|index| &nodes[*index]).collect(), done);
        let linear = group
            .nodes
            .iter()
            .all(|node| context.system.locations[node.location].terms().all(Term::is_linear));
        let ranks =
            group.rank(context, samples, Products::Opaque).or_else(|| group.wrapping(context, samples));
        let ranks =
            ranks.or_else(|| if linear { None } else { group.rank(context, samples, Products::BySign) })?;
        for (index, ranks) in members.into_iter().zip(ranks) {
            tuples[index] = several.then(|| Term::int(component)).into_iter().chain(ranks).collect();
        }
    }
    Some(tuples)
}

/// A tuple for each of the sorted locations, if the edges between them show counters. It asks no solver.
pub fn evident(system: &System, locations: &[LocationId]) -> Option<Vec<Vec<Term>>> {
    let edges = locations
        .iter()
        .enumerate()
        .flat_map(|(from, at)| system.locations[*at].edges.iter().map(move |edge| (from, edge)));
    let paths = edges.filter_map(|(from, edge)| {
        Some(Path::of_edge((from, locations.binary_search(&edge.target).ok()?), edge))
    });
    synthesise(locations.len(), paths.collect(), &|_, _| false, &mut 0)
}

/// The nodes in one strongly connected component of the locations.
struct Group<'a> {
    nodes: Vec<&'a Node>,
    at: BTreeMap<LocationId, Vec<usize>>,
    done: &'a [Term],
    /// A guessed first rank of all nodes. The others are fitted to the steps that do not lower it.
    lead: Option<Term>,
}

impl<'a> Group<'a> {
    fn new(nodes: Vec<&'a Node>, done: &'a [Term]) -> Self {
        let mut at: BTreeMap<LocationId, Vec<usize>> = BTreeMap::new();
        nodes.iter().enumerate().for_each(|(index, node)| at.entry(node.location).or_default().push(index));
        Self { nodes, at, done, lead: None }
    }

    fn rank(
        &self,
        context: &mut Context,
        samples: &mut Vec<Transition>,
        products: Products,
    ) -> Option<Vec<Vec<Term>>> {
        let mut paths = Vec::new();
        let own = samples.iter().rev().filter(|sample| self.at.contains_key(&sample.state.location));
        for sample in own.take(MOST_SEEDS + 4 * self.nodes.len()) {
            let path = self.path(context, sample, products).filter(|path| !paths.contains(path));
            paths.extend(path);
        }
        for _ in 0..MOST_ROUNDS {
            let is_live = |node: usize, variable| context.is_live(self.nodes[node].location, variable);
            let allowed = context.remaining().saturating_mul(OPERATIONS_PER_UNIT);
            let mut fuel = allowed;
            let tuples = synthesise(self.nodes.len(), paths.clone(), &is_live, &mut fuel);
            context.charge((allowed - fuel) / OPERATIONS_PER_UNIT + 20 * paths.len() as u64);
            let tuples =
                Vec::from_iter(tuples?.into_iter().map(|rest| self.lead.into_iter().chain(rest).collect()));
            let refutations = self.refutations(context, &tuples)?;
            if refutations.is_empty() {
                return Some(tuples);
            }
            let count = paths.len();
            for sample in refutations {
                let path = self.path(context, &sample, products).filter(|path| !paths.contains(path));
                paths.extend(path);
                samples.push(sample);
            }
            if paths.len() == count {
                break;
            }
        }
        None
    }

    /// Tries as the first rank what the tests of variables that wrap around suggest.
    fn wrapping(&mut self, context: &mut Context, samples: &mut Vec<Transition>) -> Option<Vec<Vec<Term>>> {
        let own = samples.iter().rev().filter(|sample| self.at.contains_key(&sample.state.location));
        let steps: Vec<Transition> = own
            .take(MOST_SEEDS)
            .filter(|sample| self.path(context, sample, Products::Opaque).is_some())
            .cloned()
            .collect();
        let turn = steps.first().filter(|_| self.at.len() == 1).and_then(|step| Turn::of_step(context, step));
        let solved = turn.iter().flat_map(wrapping::from_closed_form);
        let tested =
            wrapping::from_tests(self.at.keys().map(|location| &context.system.locations[*location]));
        let nexts = Vec::from_iter(steps.iter().map(|step| context.step(&step.state, &step.draws)));
        let suits = |guess: &Term| {
            let changes = Vec::from_iter(
                steps
                    .iter()
                    .zip(&nexts)
                    .map(|(step, next)| next.value(*guess).cmp(&step.state.value(*guess))),
            );
            changes.contains(&Ordering::Less) && !changes.contains(&Ordering::Greater)
        };
        let found = solved.chain(tested).filter(suits).take(MOST_LEADS).find_map(|guess| {
            self.lead = Some(guess);
            self.rank(context, samples, Products::Opaque)
        });
        self.lead = None;
        found
    }

    /// For each edge that has one, a step that does not lower the tuples.
    fn refutations(&self, context: &mut Context, tuples: &[Vec<Term>]) -> Option<Vec<Transition>> {
        let mut found = Vec::new();
        for (node, tuple) in self.nodes.iter().zip(tuples) {
            for (index, edge) in context.edges(node.location) {
                let Some(targets) = self.at.get(&edge.target) else { continue };
                let mut after = |term| context.after(node.location, index, term);
                let running = !after(self.done[edge.target]);
                let failures = Term::any(targets.iter().map(|target| {
                    let next: Vec<Term> = tuples[*target].iter().map(|rank| after(*rank)).collect();
                    after(self.nodes[*target].key) & !lowered(tuple, &next)
                }));
                if context.exhausted() {
                    return None;
                }
                match context.solver.solve(&[
                    edge.guard & running,
                    node.region & !self.done[node.location],
                    failures,
                ]) {
                    Answer::Unsat => {}
                    Answer::Unknown => return None,
                    Answer::Sat(model) => found.push(context.transition(node.location, &model)),
                }
            }
        }
        Some(found)
    }

    /// The path of the sample, if it is a step that needs ranking.
    fn path(&self, context: &mut Context, sample: &Transition, products: Products) -> Option<Path> {
        let location = sample.state.location;
        let mut model = Evaluator::new(&sample.state.values, &sample.draws);
        let from = *self.at[&location].iter().find(|node| model.holds(self.nodes[**node].region))?;
        let (index, edge) = context.edges(location).find(|(_, edge)| model.holds(edge.guard))?;
        let mut keys = self
            .at
            .get(&edge.target)?
            .iter()
            .map(|to| (*to, context.after(location, index, self.nodes[*to].key)));
        let (to, key) = keys.find(|(_, key)| model.holds(*key))?;
        let running = [!self.done[location], !context.after(location, index, self.done[edge.target])];
        let is_led = self
            .lead
            .is_some_and(|lead| model.holds(lowered(&[lead], &[context.after(location, index, lead)])));
        if is_led || !running.iter().all(|part| model.holds(*part)) {
            return None;
        }
        let condition = [edge.guard, self.nodes[from].region, key, running[0], running[1]];
        let updates: Vec<_> =
            edge.updates.iter().copied().filter(|update| context.is_live(edge.target, update.0)).collect();
        Some(Path::new((from, to), &condition, &updates, products, model))
    }
}

/// Orders the strongly connected components of the paths, and peels layers off each.
fn synthesise(
    nodes: usize,
    paths: Vec<Path>,
    is_live: &dyn Fn(usize, Term) -> bool,
    fuel: &mut u64,
) -> Option<Vec<Vec<Term>>> {
    let (groups, group_of) = components(nodes, paths.iter().map(|path| (path.from, path.to)));
    let mut inner = vec![Vec::new(); groups.len()];
    for path in paths.into_iter().filter(|path| group_of[path.from] == group_of[path.to]) {
        let group = group_of[path.from];
        let local = |node| groups[group].binary_search(&node).unwrap_or(0);
        inner[group].push(Path { from: local(path.from), to: local(path.to), ..path });
    }
    let mut tuples: Vec<Vec<Term>> = group_of
        .iter()
        .map(|group| (groups.len() > 1).then(|| Term::int(*group)).into_iter().collect())
        .collect();
    for (members, paths) in groups.iter().zip(inner).filter(|(_, paths)| !paths.is_empty()) {
        let is_live = |node: usize, variable| is_live(members[node], variable);
        let layer = counter::counter(members.len(), &paths)
            .or_else(|| (*fuel > 0).then(|| farkas::linear(members.len(), &paths, &is_live, fuel))?)?;
        let rest = paths.into_iter().zip(&layer.solved).filter(|(_, solved)| !**solved).map(|(path, _)| path);
        let later = synthesise(members.len(), rest.collect(), &is_live, fuel)?;
        for ((member, first), later) in members.iter().zip(layer.ranks).zip(later) {
            tuples[*member].extend(first.into_iter().chain(later));
        }
    }
    Some(tuples)
}
