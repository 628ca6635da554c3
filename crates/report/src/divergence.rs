//! The run from the diverging input, as the partition steers it.

use haltiff_cert::{Fate, Member, Proof};
use haltiff_ir::{Draws, Evaluator, Int, Range, State, System};

/// A run is not followed once a value has more bits than this.
const WIDEST_VALUE: usize = 512;

/// A state of the diverging run, with the choices that the certificate makes in it. Any other
/// choice is as near to 0 as it can be.
pub(crate) struct Step<'a> {
    pub state: State,
    pub member: Option<&'a Member>,
    pub choices: Draws,
}

impl<'a> Step<'a> {
    fn at(proof: &'a Proof, state: State) -> Self {
        let tree = &proof.certificate().partition.trees[state.location];
        let member = tree.classify(&mut Evaluator::new(&state.values, &[])).as_ref();
        let chosen = member.iter().flat_map(|member| &member.choices);
        let choices = chosen.map(|(choice, value)| (*choice, state.value(*value))).collect();
        Self { state, member, choices }
    }

    /// `None` where the partition does not say that the run goes on, or its values have exploded.
    fn next(&self, proof: &'a Proof) -> Option<Self> {
        let modest = Range::between(-(Int::ONE << WIDEST_VALUE), Int::ONE << WIDEST_VALUE);
        let next = Self::at(proof, proof.system().step(&self.state, &self.choices));
        (next.diverges(proof) && next.state.values.iter().all(|value| modest.contains(value))).then_some(next)
    }

    fn diverges(&self, proof: &Proof) -> bool {
        self.member.is_some_and(|member| proof.certificate().partition.fate(member.class) == Fate::Diverges)
    }
}

pub(crate) fn initial_state(proof: &Proof) -> Option<State> {
    let system = proof.system();
    let values = proof.certificate().diverging_input.as_ref()?;
    let inputs: Draws = system.inputs.iter().map(|input| input.term).zip(values.iter().cloned()).collect();
    Some(system.state(System::ENTRY, &inputs))
}

fn first_step(proof: &Proof) -> Option<Step<'_>> {
    Some(Step::at(proof, initial_state(proof)?)).filter(|step| step.diverges(proof))
}

/// The run from the diverging input, as far as the partition steers it. It starts at the entry.
pub(crate) fn run(proof: &Proof) -> impl Iterator<Item = Step<'_>> {
    std::iter::successors(first_step(proof), |step| step.next(proof))
}
