//! Conditions by which the states of a loop may fall into cases.

use haltiff_ir::{Kind, Term, variables};

use super::method_state::Study;
use super::region::Splits;

const MOST_SPLITS: usize = 4;
const MOST_WAYS: usize = 4;

/// Ways to split the locations of a component: by their guards, by the order of their variables, or by signs.
pub fn splits(study: &mut Study, component: usize) -> Vec<Splits> {
    let (atoms, context) = (study.atoms(), &study.context);
    let members = &context.components[component];

    let everywhere = |conditions: &dyn Fn(usize) -> Vec<Term>| -> Splits {
        let at = |member: usize| {
            let usable = |condition: &Term| {
                variables([*condition]).iter().all(|variable| context.is_live(member, *variable))
            };
            conditions(member)
                .into_iter()
                .filter(usable)
                .filter(|condition| condition.size() > 1)
                .take(MOST_SPLITS)
                .collect()
        };
        members
            .iter()
            .map(|member| (*member, at(*member)))
            .filter(|(_, by): &(_, Vec<_>)| !by.is_empty())
            .collect()
    };
    // What the loop condition settles cannot tell running states apart.
    let branches = |member: usize| {
        let settled = (!study.known.terminating[member]).conjuncts();
        atoms.tested[member].iter().copied().filter(move |atom| {
            !settled.contains(atom) && !settled.contains(&!*atom) || matches!(atom.kind(), Kind::IsZero(_))
        })
    };
    let tested = variables(members.iter().flat_map(|member| atoms.tested[*member].iter().copied()));
    let mut ways = vec![
        everywhere(&|member| branches(member).flat_map(sides).collect()),
        everywhere(&|member| context.live[member].iter().map(|variable| variable.at_least_zero()).collect()),
        everywhere(&|_| tested.iter().flat_map(|variable| sides(variable.is_zero())).collect()),
        everywhere(&|_| members.iter().flat_map(|member| branches(*member)).collect()),
    ];
    let pairs = tested
        .iter()
        .take(3)
        .enumerate()
        .flat_map(|(index, a)| tested[..index].iter().map(move |b| a.equals(*b)));
    ways.insert(1, everywhere(&|_| pairs.clone().flat_map(sides).collect()));
    let mut distinct: Vec<Splits> = Vec::new();
    for way in ways {
        if !way.is_empty() && !distinct.contains(&way) && distinct.len() < MOST_WAYS {
            distinct.push(way);
        }
    }
    distinct
}

/// The conditions that tell below, at and above apart for an equality, and just the two sides otherwise.
pub fn sides(atom: Term) -> Vec<Term> {
    match atom.kind() {
        Kind::IsZero(form) => vec![form.at_least_zero(), (-form).at_least_zero()],
        _ => vec![atom],
    }
}
