//! A transition invariant, from the leaves and ranks at a loop head.

use haltiff_cert::{Fate, Member, Partition};
use haltiff_graph::loops::{Loops, cycles};
use haltiff_graph::{FunctionId, Program, Scalar, Storage, VariableId};
use haltiff_ir::{Aspect, Int, LocationId, Range, Role, Term, variables};
use haltiff_smt::{Effort, Solver, Stop};
use rustc_hash::FxHashSet;

use super::visible::{Scope, earlier, is_plain};
use super::{block, scope};
use crate::c::Operand;
use crate::precondition::index;

const EFFORT: Effort = Effort(40_000);
const MOST_WORK: u64 = 200_000;
const TOO_LARGE: &str = "they are too large to write";

struct Writer<'a> {
    scope: &'a Scope<'a>,
    program: &'a Program,
    loops: &'a Loops,
    /// The variables that may change between two visits.
    changing: FxHashSet<Term>,
}

/// The disjuncts, or why C cannot say them.
///
/// Between two visits, either the leaf has changed, or the same tuple has been lowered any number of times.
/// Then the first component that was ever the reason has not grown in any step, so it was at least 0 at the
/// earlier visit and is less now. Each disjunct is well-founded: a leaf cannot be left twice in a row.
pub fn disjuncts(
    partition: &Partition,
    scope: &Scope,
    program: &Program,
    loops: &Loops,
) -> Result<Vec<String>, String> {
    let locations = &scope.system.locations;
    let targets = |at: usize| locations[at].edges.iter().map(|edge| edge.target).collect();
    let mut parts = cycles(&Vec::from_iter(0..locations.len()), targets).into_iter();
    let Some(around) = parts.find(|part| part.contains(&scope.location)) else { return Ok(Vec::new()) };
    let edges =
        around.iter().flat_map(|at| &locations[*at].edges).filter(|edge| around.contains(&edge.target));
    let changing = edges.flat_map(|edge| &edge.updates).map(|update| update.0).collect();
    let writer = Writer { scope, program, loops, changing };

    let mut leaves = scope.tidier.by_member(&partition.trees[scope.location]);
    leaves.retain(|(member, _)| partition.fate(member.class) == Fate::Terminates);
    let is_constant = |member: &Member| member.ranks.iter().all(|rank| rank.as_int().is_some());
    if let [(ranked, _)] = Vec::from_iter(leaves.iter().copied().filter(|leaf| !is_constant(leaf.0)))[..] {
        let last = leaves.iter().filter(|leaf| leaf.0 != ranked);
        let ends = Term::any(last.clone().map(|leaf| leaf.1));
        let is_final =
            |member| leaves.iter().all(|leaf| leaf.0 == member || !may_follow(partition, member, leaf.0));
        if last.clone().all(|leaf| is_final(leaf.0)) && extends_to(partition, scope, &around, ranked, ends) {
            leaves.retain(|leaf| leaf.0 == ranked);
        }
    }
    let mut found = Vec::new();
    for (member, region) in &leaves {
        if leaves.iter().any(|(other, _)| other != member && may_follow(partition, member, other)) {
            found.push(writer.leaves(*region)?);
        }
        for rank in &member.ranks {
            found.push(writer.drops(*rank)?);
        }
    }
    Ok(found)
}

/// Whether the ranks of a leaf also drop on the way to the last visits, which are in the states `ends`.
///
/// Those need no disjunct of their own then. C often could not say one: a pointer is at the end of its block.
fn extends_to(
    partition: &Partition,
    scope: &Scope,
    around: &[LocationId],
    ranked: &Member,
    ends: Term,
) -> bool {
    let mut solver = Solver::new(EFFORT, Stop::default());
    let edges =
        around.iter().flat_map(|&at| scope.system.locations[at].edges.iter().map(move |edge| (at, edge)));
    edges.filter(|(_, edge)| edge.target == scope.location).all(|(source, edge)| {
        let mut after = edge.pull_back();
        partition.trees[source].leaves().into_iter().all(|(region, leaf)| {
            let Some(member) = leaf.as_ref().filter(|member| may_follow(partition, ranked, member)) else {
                return true;
            };
            let drops =
                member.ranks.iter().zip(&ranked.ranks).rev().fold(Term::bool(false), |later, (old, new)| {
                    let new = after.apply(*new);
                    (old.at_least_zero() & new.below(*old)) | (new.at_most(*old) & later)
                });
            let fails = !drops | Term::bool(member.class != ranked.class);
            solver.spent() < MOST_WORK && solver.refutes(&[edge.guard, after.apply(ends), region, fails])
        })
    })
}

impl Writer<'_> {
    fn earlier(&self, term: Term) -> Term {
        let changing = variables([term]).into_iter().filter(|variable| self.changing.contains(variable));
        term.substitute(changing.map(|variable| (variable, earlier(variable))))
    }

    /// Whether C can name it at both visits: `\at` takes only a plain variable.
    fn is_usable(&self, variable: Term) -> bool {
        self.scope.name(variable).is_some_and(|name| is_plain(name) || !self.changing.contains(&variable))
    }

    fn require_usable(&self, term: Term) -> Result<(), String> {
        match variables([term]).into_iter().find(|variable| !self.is_usable(*variable)) {
            Some(variable) => {
                Err(format!("they need {}, which is no variable in scope", self.scope.describe(variable)))
            }
            None => Ok(()),
        }
    }

    /// The run was in the region, and is not now.
    fn leaves(&self, region: Term) -> Result<String, String> {
        // What does not change is no reason to have left.
        let moves = |part: &Term| variables([*part]).iter().any(|variable| self.changing.contains(variable));
        let moving = Term::all(region.conjuncts().into_iter().filter(moves));
        self.require_usable(moving)?;
        Ok(self.scope.write(self.earlier(moving) & !moving).ok_or(TOO_LARGE)?)
    }

    /// The rank was at least 0, and is less now.
    fn drops(&self, rank: Term) -> Result<String, String> {
        let mut parts = rank.summands().1;
        parts.retain(|(part, _)| variables([*part]).iter().any(|variable| self.changing.contains(variable)));
        let (pointers, numbers): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|(part, _)| self.pointer(*part).is_some());
        let numbers = Term::sum(Int::ZERO, numbers);
        self.require_usable(numbers)?;
        let bound =
            self.earlier(self.scope.weakened(rank.at_least_zero(), |variable| self.is_usable(variable)));
        let spelled = |name: &str| [false, true].map(|is_earlier| self.scope.value_of(name, is_earlier));
        if let ([(offset, factor)], Some(_)) = (&pointers[..], numbers.as_int()) {
            let [now, then] = spelled(self.pointer(*offset).unwrap_or_default());
            return Ok(format!("{now} {} {then}", if *factor > Int::ZERO { '<' } else { '>' }));
        }
        // Here the variable for an offset stands for the bytes that its pointer has moved.
        let moved = |offset: Term| Term::var(Role::Havoc, index(offset), Range::ALL);
        let moves =
            Term::sum(Int::ZERO, pointers.into_iter().map(|(offset, factor)| (moved(offset), factor)));
        let distance = |variable: Term| {
            let offset =
                variable.mentions(Role::Havoc).then(|| self.scope.system.variables[index(variable)].term)?;
            let [now, then] = spelled(self.pointer(offset)?);
            let name = format!("(long long)((char *){now} - (char *){then})");
            Some(Operand { name, declared: Range::between(-(1i64 << 48), 1i64 << 48) })
        };
        let relation = bound & (numbers + moves).below(self.earlier(numbers));
        Ok(self.scope.write_with(relation, &distance).ok_or(TOO_LARGE)?)
    }

    /// The local pointer that has this offset, if it stays in one block from the first visit to the last.
    fn pointer(&self, offset: Term) -> Option<&str> {
        offset.as_var()?;
        let (meaning, here) = (
            &self.scope.system.variables[index(offset)].meaning,
            &self.scope.system.locations[self.scope.location],
        );
        (meaning.aspect == Aspect::Offset && meaning.function.as_ref() == Some(&here.function))
            .then_some(())?;
        let named = self.scope.named.iter().find(|named| named.name == meaning.subject)?;
        let (function, block, _) = scope::head_at(self.program, here.position)?;
        let id =
            FunctionId(self.program.functions.iter().position(|known| std::ptr::eq(known, function))? as u32);
        let outermost = here
            .within
            .first()
            .filter(|outermost| self.loops.around(id, block).first() == Some(outermost))?;
        let namesakes = function.locals.iter().filter(|local| local.name.as_deref() == Some(named.name));
        let is_own = matches!(named.id, VariableId::Local(_)) && namesakes.count() == 1;
        let is_live = self.scope.system.live_indices()[self.scope.location].contains(index(offset));
        (is_own && is_live && named.variable.storage == Storage::Register(Scalar::Pointer)).then_some(())?;

        let is_inside = |block: usize| self.loops.around(id, block).contains(outermost);
        let is_looped = |block: usize| !self.loops.around(id, block).is_empty();
        block::stays(function, named.id, &is_inside, &is_looped).then_some(named.name)
    }
}

/// Whether a run may visit the leaf `later` after the leaf `first`, as far as classes and constants tell.
fn may_follow(partition: &Partition, first: &Member, later: &Member) -> bool {
    if first.class != later.class {
        let orbit = std::iter::successors(Some(first.class), |class| Some(partition.successors[*class]));
        return orbit.take(partition.successors.len()).any(|class| class == later.class);
    }
    let constants = first.ranks.iter().zip(&later.ranks).map_while(|(a, b)| a.as_int().zip(b.as_int()));
    constants.map(|(a, b)| a.cmp(&b)).find(|order| order.is_ne()).is_none_or(|order| order.is_gt())
}
