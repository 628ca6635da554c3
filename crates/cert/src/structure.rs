//! The rules that need no solver: the certificate must speak of this system, and of its state alone.

use haltiff_ir::{Int, Kind, Role, System, Term, subterms};

use crate::{Certificate, Fate, Member, Partition, Rejection, Tree};

pub(crate) fn require(holds: bool, otherwise: &str) -> Result<(), Rejection> {
    if holds { Ok(()) } else { Err(Rejection::Malformed(otherwise.to_owned())) }
}

fn speaks_only_of(terms: impl IntoIterator<Item = Term>, allowed: impl Fn(Term) -> bool) -> bool {
    subterms(terms).into_iter().all(|term| match term.kind() {
        Kind::Var(..) => allowed(term),
        Kind::Summary(..) => false,
        _ => true,
    })
}

fn index_in(term: Term, role: Role) -> Option<usize> {
    term.as_var().filter(|var| var.role == role).map(|var| var.index as usize)
}

fn is_state_variable(system: &System, term: Term) -> bool {
    index_in(term, Role::State)
        .and_then(|index| system.variables.get(index))
        .is_some_and(|known| known.term == term)
}

/// Checks that the claims are conditions on the inputs, and that the example has a value for each input.
pub fn check_inputs(system: &System, claims: [Term; 2], example: Option<&[Int]>) -> Result<(), Rejection> {
    let is_input = |term| {
        is_state_variable(system, term)
            && index_in(term, Role::State).is_some_and(|index| index < system.inputs.len())
    };
    require(claims.iter().all(|claim| claim.is_bool()), "the precondition is no condition")?;
    require(speaks_only_of(claims, is_input), "the precondition speaks of more than the inputs")?;
    let fits = example.is_none_or(|values| {
        values.len() == system.inputs.len()
            && values.iter().zip(&system.inputs).all(|(value, input)| input.term.range().contains(value))
    });
    require(fits, "its input is not a value of each input's type")
}

pub(crate) fn check_claims(system: &System, certificate: &Certificate) -> Result<(), Rejection> {
    let claims = [certificate.terminates, certificate.diverges];
    check_inputs(system, claims, certificate.diverging_input.as_deref())?;
    require(
        certificate.summaries.len() <= system.routines.len(),
        "it has more summaries than there are routines",
    )?;
    for (summary, routine) in certificate.summaries.iter().zip(&system.routines) {
        let is_formal = |term| routine.formals().any(|formal| formal.0 == term);
        require(
            summary.is_bool() && speaks_only_of([*summary], is_formal),
            "a summary is no condition on its formals",
        )?;
    }
    Ok(())
}

pub(crate) fn check_shape(system: &System, partition: &Partition) -> Result<(), Rejection> {
    let classes = partition.successors.len();
    require(partition.trees.len() == system.locations.len(), "it needs one tree for each location")?;
    require(partition.successors.iter().all(|class| *class < classes), "a successor is no class")?;
    require(
        partition.successors.first() == Some(&Partition::END),
        "the class of the ended states must stay",
    )?;
    if partition.trees[System::END] != Tree::member(Partition::END, Vec::new()) {
        return Err(Rejection::MixesEndedAndRunning(system.describe(System::END)));
    }
    let mut terms = Vec::new();
    for (location, tree) in
        partition.trees.iter().enumerate().filter(|(location, _)| *location != System::END)
    {
        let mut pending = vec![tree];
        while let Some(tree) = pending.pop() {
            match tree {
                Tree::Test { predicate, then, otherwise } => {
                    require(predicate.is_bool(), "a test is no condition")?;
                    terms.push(*predicate);
                    pending.extend([&**then, &**otherwise]);
                }
                Tree::Leaf(None) => {}
                Tree::Leaf(Some(member)) => {
                    check_member(system, partition, location, member)?;
                    terms.extend(member.values());
                }
            }
        }
    }
    require(
        speaks_only_of(terms, |term| is_state_variable(system, term)),
        "a tree speaks of more than the state",
    )
}

fn check_member(
    system: &System,
    partition: &Partition,
    location: usize,
    member: &Member,
) -> Result<(), Rejection> {
    require(member.class < partition.successors.len(), "a leaf names no class")?;
    let modelled = system.locations[location].unmodelled().is_none();
    require(modelled, "it decides states that are not modelled")?;
    require(member.values().all(|value| !value.is_bool()), "a rank or a choice is no integer")?;
    let mut chosen: Vec<Term> = member.choices.iter().map(|choice| choice.0).collect();
    chosen.sort();
    chosen.dedup();
    let is_choice = |term: &Term| {
        index_in(*term, Role::Choice)
            .and_then(|index| system.choices.get(index))
            .is_some_and(|known| known.term == *term)
    };
    require(
        chosen.len() == member.choices.len() && chosen.iter().all(is_choice),
        "it picks what is no choice, or one twice",
    )?;
    if member.class == Partition::END {
        return Err(Rejection::MixesEndedAndRunning(system.describe(location)));
    }
    if !member.choices.is_empty() && partition.fate(member.class) == Fate::Terminates {
        return Err(Rejection::TerminatingClassChooses(system.describe(location)));
    }
    Ok(())
}

impl Member {
    pub(crate) fn values(&self) -> impl Iterator<Item = Term> {
        self.ranks.iter().copied().chain(self.choices.iter().map(|choice| choice.1))
    }
}
