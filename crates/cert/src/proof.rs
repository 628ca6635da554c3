//! The checker, and the verdict that only it can make.

use std::collections::BTreeSet;
use std::sync::Arc;

use haltiff_ir::{Assumption, Draw, Evaluator, Executable, Input, Int, LoopId, Position, Site, System, Term};
use haltiff_smt::{Effort, Solver};

use crate::assumptions::leaned_on;
use crate::structure::check_claims;
use crate::{
    Certificate, Fate, Leg, Obligation, Rejection, ReplayError, Rule, Run, check_partition, replay_all,
    replay_lasso,
};

/// The instructions that a replay may take.
const REPLAY_FUEL: u64 = 20_000_000_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    True,
    False,
    Unknown,
}

/// A replayed run that repeats a state.
#[derive(Debug, Clone)]
pub struct Lasso {
    pub stem: Vec<(Draw, Int)>,
    pub cycle: Vec<(Draw, Int)>,
    pub pivot: Pivot,
    pub assumptions: Vec<Assumption>,
}

/// The head of the innermost loop or recursion that a lasso never leaves.
#[derive(Debug, Clone)]
pub struct Pivot {
    pub position: Position,
    /// That one comes last, after those around it in its function.
    pub within: Vec<LoopId>,
    /// The number of the cycle's draws before it.
    pub draws: usize,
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
    check_claims(system, &certificate)?;
    let system = Arc::new(system.with_summaries(&certificate.summaries));
    let partition = &certificate.partition;
    let mut obligations = check_partition(&system, partition, solver)?;
    let mut terminating = partition.region(System::ENTRY, Fate::Terminates);
    let mut diverging = partition.region(System::ENTRY, Fate::Diverges);
    let mut assumptions = BTreeSet::new();
    let unplayable = |error: ReplayError| Rejection::Replay(error.to_string());
    let lasso = certificate
        .run
        .as_ref()
        .and_then(|run| run.replay_lasso(executable))
        .transpose()
        .map_err(unplayable)?;
    if let Some(input) = lasso.as_ref().and_then(|lasso| lasso.misread_input(&system)) {
        return Err(Rejection::Replay(format!("it does not read {} as the system does", input.name)));
    }
    if certificate.run == Some(Run::Ends) {
        assumptions.extend(replay_all(executable, REPLAY_FUEL).map_err(unplayable)?);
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
    let assumptions = assumptions.into_iter().collect();
    Ok(Proof { system, certificate, obligations, verdict, exact, lasso, assumptions })
}

impl Run {
    /// The outcome of replaying it, if it is a lasso.
    pub fn replay_lasso(&self, executable: &dyn Executable) -> Option<Result<Lasso, ReplayError>> {
        let Self::Lasso { stem, cycle, stem_heads, cycle_heads } = self else { return None };
        let (stem, cycle) =
            (Leg { values: stem, heads: *stem_heads }, Leg { values: cycle, heads: *cycle_heads });
        Some(replay_lasso(executable, stem, cycle, REPLAY_FUEL))
    }
}

impl Lasso {
    /// The value that the run draws at the site, if it gets there.
    pub fn value_at(&self, site: &Site) -> Option<&Int> {
        self.stem.iter().chain(&self.cycle).find(|(draw, _)| draw.site == *site).map(|(_, value)| value)
    }

    /// An input that the run does not read is taken to be irrelevant. That would be wrong for one that it reads
    /// from the same instruction, but under another site or as another type.
    fn misread_input<'a>(&self, system: &'a System) -> Option<&'a Input> {
        let is_listed = |draw: &Draw| {
            system.inputs.iter().any(|input| input.site == draw.site && input.term.range() == draw.range)
                || system.choices.iter().any(|choice| choice.site.as_ref() == Some(&draw.site))
        };
        let draws = self.stem.iter().chain(&self.cycle).map(|(draw, _)| draw);
        let mut suspects = draws.filter_map(|draw| {
            let input =
                system.inputs.iter().find(|input| input.site.points.last() == draw.site.points.last())?;
            Some((draw, input))
        });
        suspects.find(|(draw, _)| !is_listed(draw)).map(|(_, input)| input)
    }

    /// Holds of the inputs that the run reads the same values from.
    pub fn inputs(&self, system: &System) -> Term {
        Term::all(
            system
                .inputs
                .iter()
                .filter_map(|input| Some(input.term.equals(Term::int(self.value_at(&input.site)?.clone())))),
        )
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
