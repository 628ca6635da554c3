//! What the endless run needs, which tells a reader how much to care.

use haltiff_cert::{Fate, Proof, Verdict};
use haltiff_ir::{Assumption, Draw, Drawer, Evaluator, System};
use haltiff_machine::Machine;
use serde::{Deserialize, Serialize};

use crate::loops::Survey;
use crate::outcome::Outcome;

/// From the worst.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Cause {
    Data,
    Arguments,
    Outside,
    NoExit,
}

impl Cause {
    pub const ALL: [Self; 4] = [Self::Data, Self::Arguments, Self::Outside, Self::NoExit];

    pub fn word(self) -> &'static str {
        match self {
            Self::NoExit => "no-exit",
            Self::Arguments => "arguments",
            Self::Data => "data",
            Self::Outside => "outside",
        }
    }

    pub fn explanation(self) -> &'static str {
        match self {
            Self::NoExit => "no path leaves the loop",
            Self::Arguments => "certain inputs",
            Self::Data => "certain contents of a buffer, list or stream",
            Self::Outside => "other code or a device that keeps giving the same answers",
        }
    }
}

impl Outcome {
    pub fn cause(&self) -> Option<Cause> {
        let (program, proof) =
            (&self.read.as_ref()?.1, self.proof.as_ref().filter(|proof| proof.verdict() == Verdict::False)?);
        let survey = Survey::of(self)?;
        if survey.culprit().is_some_and(|culprit| !survey.has_way_out(&culprit)) {
            return Some(Cause::NoExit);
        }
        let Some((run, lasso)) = proof.certificate().run.as_ref().zip(proof.lasso()) else {
            return Some(if picks_values(proof) { Cause::Outside } else { Cause::Arguments });
        };
        let values = proof.certificate().diverging_input.as_ref()?;
        let is_proved = Evaluator::new(values, &[])
            .holds(proof.certificate().partition.region(System::ENTRY, Fate::Diverges));
        if is_proved && !picks_values(proof) {
            return Some(Cause::Arguments);
        }
        let machine = Machine::new(program);
        let is_input = |draw: &Draw| proof.system().inputs.iter().any(|input| input.site == draw.site);
        let needs = |is_left_out: &dyn Fn(&Draw, bool) -> bool| {
            let draws = lasso
                .stem
                .iter()
                .map(|draw| (&draw.0, false))
                .chain(lasso.cycle.iter().map(|draw| (&draw.0, true)));
            draws.into_iter().any(|(draw, in_cycle)| is_left_out(draw, in_cycle))
                && !matches!(run.replay_without(&machine, is_left_out), Some(Ok(_)))
        };
        let fixed = crate::caller::Memory::new(program, &lasso.given).fixed_sites();
        let is_answer = |draw: &Draw| matches!(draw.by, Drawer::Outside | Drawer::Program) && !is_input(draw);
        Some(
            if lasso.assumptions.contains(&Assumption::Undisturbed)
                || needs(&|draw, in_cycle| in_cycle && is_answer(draw))
            {
                Cause::Outside
            } else if needs(&|draw, _| {
                draw.by == Drawer::Data && !is_input(draw) && !fixed.contains(&draw.site)
            }) {
                Cause::Data
            } else {
                Cause::Arguments
            },
        )
    }
}

/// Whether the partition steers a value that the program draws.
fn picks_values(proof: &Proof) -> bool {
    let leaves = proof.certificate().partition.trees.iter().flat_map(|tree| tree.leaves());
    let mut picks = leaves.filter_map(|(_, leaf)| leaf.as_ref()).flat_map(|member| &member.choices);
    picks.any(|pick| proof.system().choices[crate::precondition::index(pick.0)].site.is_some())
}
