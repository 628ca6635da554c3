//! The checker, and the verdict that only it can make.

use std::collections::BTreeSet;
use std::sync::Arc;

use haltiff_ir::{Assumption, Draw, Evaluator, Executable, System, Term};
use haltiff_smt::{Effort, Solver};

use crate::assumptions::{leaned_on, promises};
use crate::lasso::Lasso;
use crate::replay::replay_without;
use crate::structure::check_claims;
use crate::{
    Certificate, Fate, Leg, Obligation, Rejection, ReplayError, Rule, Run, check_partition, replay_all,
};

/// The instructions that a replay may take.
const REPLAY_FUEL: u64 = 20_000_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    True,
    False,
    Unknown,
}

/// A certificate that has passed the checker.
#[derive(Debug, Clone)]
pub struct Proof {
    system: Arc<System>,
    certificate: Certificate,
    obligations: Vec<Obligation>,
    verdict: Verdict,
    exact: bool,
    lasso: Option<Lasso>,
    assumptions: Vec<Assumption>,
}

/// Checks every claim of the certificate. `system` and `executable` must come from the same program.
pub fn check(
    system: &System,
    executable: &dyn Executable,
    certificate: Certificate,
    solver: &mut Solver,
) -> Result<Proof, Rejection> {
    check_with(system, Some(executable), certificate, solver)
}

pub(crate) fn check_with(
    system: &System,
    executable: Option<&dyn Executable>,
    certificate: Certificate,
    solver: &mut Solver,
) -> Result<Proof, Rejection> {
    check_claims(system, &certificate)?;
    let executable = || executable.ok_or_else(|| Rejection::Replay("there is no program to run".to_owned()));
    let system = Arc::new(system.with_summaries(&certificate.summaries));
    let partition = &certificate.partition;
    let mut obligations = check_partition(&system, partition, solver)?;
    let mut terminating = partition.region(System::ENTRY, Fate::Terminates);
    let mut diverging = partition.region(System::ENTRY, Fate::Diverges);
    let mut assumptions = BTreeSet::new();
    let unplayable = |error: ReplayError| Rejection::Replay(error.to_string());
    let lasso = match &certificate.run {
        Some(run) => run.replay_lasso(executable()?).transpose().map_err(unplayable)?,
        None => None,
    };
    if let Some(input) = lasso.as_ref().and_then(|lasso| lasso.misread_input(&system)) {
        return Err(Rejection::Replay(format!("it does not read {} as the system does", input.name)));
    }
    if certificate.run == Some(Run::Ends) {
        assumptions.extend(replay_all(executable()?, REPLAY_FUEL).map_err(unplayable)?);
        terminating = Term::bool(true);
    }
    let followed = lasso.as_ref().map_or(Term::bool(false), |lasso| lasso.inputs(&system));
    diverging = diverging | followed;

    for violation in [certificate.terminates & !terminating, certificate.diverges & !diverging] {
        if !violation.is_false() {
            let claim = Obligation { rule: Rule::Claim, location: System::ENTRY, violation };
            claim.discharge(&system, partition, solver)?;
            obligations.push(claim);
        }
    }
    let mut input = certificate.diverging_input.as_ref().map(|values| Evaluator::new(values, &[]));
    let verdict = match &mut input {
        Some(input) if !input.clone().holds(certificate.diverges) => {
            return Err(Rejection::InputDoesNotDiverge);
        }
        Some(input) if input.clone().holds(terminating) => return Err(Rejection::Contradiction),
        Some(_) => Verdict::False,
        None if solver.refutes(&[!certificate.terminates]) => Verdict::True,
        None => Verdict::Unknown,
    };
    let undecided = !certificate.terminates & !certificate.diverges;
    let exact = verdict == Verdict::True || (verdict == Verdict::False && solver.refutes(&[undecided]));
    if exact && !undecided.is_false() {
        obligations.push(Obligation { rule: Rule::Claim, location: System::ENTRY, violation: undecided });
    }

    // Naming an assumption too many is safe, so these queries need not be hard ones.
    let effort = std::mem::replace(&mut solver.effort, Effort::GUESS);
    let lasso = lasso.filter(|_| input.is_some_and(|mut input| input.holds(followed)));
    assumptions.extend(lasso.iter().flat_map(|lasso| lasso.assumptions.iter().cloned()));
    if !certificate.terminates.is_false() {
        leaned_on(&system, partition, Fate::Terminates, |_| true, &mut assumptions, solver);
    }
    // A replayed lasso itself tells whether the diverging run stays in range.
    let matters =
        |kind: &Assumption| !kind.ends_runs() && (lasso.is_none() || *kind != Assumption::SignedOverflow);
    leaned_on(&system, partition, Fate::Diverges, matters, &mut assumptions, solver);
    solver.effort = effort;
    assumptions.extend(promises(&system, partition));
    let assumptions = assumptions.into_iter().collect();
    Ok(Proof { system, certificate, obligations, verdict, exact, lasso, assumptions })
}

impl Run {
    /// The outcome of replaying it, if it is a lasso.
    pub fn replay_lasso(&self, executable: &dyn Executable) -> Option<Result<Lasso, ReplayError>> {
        self.replay_without(executable, &|_, _| false)
    }

    /// With some draws unknown, which shows whether the run needs their values. `is_left_out` is also told whether a draw is in the cycle.
    pub fn replay_without(
        &self,
        executable: &dyn Executable,
        is_left_out: &dyn Fn(&Draw, bool) -> bool,
    ) -> Option<Result<Lasso, ReplayError>> {
        let Self::Lasso { stem, cycle, stem_heads, cycle_heads } = self else { return None };
        let (stem, cycle) =
            (Leg { values: stem, heads: *stem_heads }, Leg { values: cycle, heads: *cycle_heads });
        Some(replay_without(executable, stem, cycle, REPLAY_FUEL, is_left_out))
    }
}

impl Proof {
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether every input is decided.
    pub fn is_exact(&self) -> bool {
        self.exact
    }

    /// The checked claims: the precondition, the diverging input and the partition.
    pub fn certificate(&self) -> &Certificate {
        &self.certificate
    }

    /// The system that was checked, with the summaries filled in.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// What the solver has confirmed.
    pub fn obligations(&self) -> &[Obligation] {
        &self.obligations
    }

    /// The run from the diverging input, if it is known to repeat a state.
    pub fn lasso(&self) -> Option<&Lasso> {
        self.lasso.as_ref()
    }

    pub fn assumptions(&self) -> &[Assumption] {
        &self.assumptions
    }
}
