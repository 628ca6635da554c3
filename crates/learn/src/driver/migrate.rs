//! Proves the claims of a certificate again, for a lowering that its proof no longer fits.

use std::time::Duration;

use haltiff_cert::file::{Document, FileError};
use haltiff_cert::{Certificate, Proof, Run, Tree, check};
use haltiff_ir::{Assumption, Event, Executable, Execution, Int, Range, Site, System, Term, View};
use haltiff_smt::{Effort, Solver, Stop};

use super::interface::{Learner, Problem, Progress, Settings};
use super::turns::learn;
use crate::tools::region::comparisons;
use crate::tools::run_search::Search;

const SEARCH_FUEL: u64 = 2_000_000;
const MOST_SEARCHES: usize = 1000;

/// A proof of exactly what the document claims. If it is a new one, also whether it is about the finer system.
/// `old` is the system of the level at which the document was made.
pub fn migrate(
    problem: &Problem,
    old: &System,
    document: &Document,
    stop: &Stop,
) -> Result<(Proof, Option<bool>), FileError> {
    let solver = &mut Solver::new(Effort::PROOF, stop.clone());
    let mut salvaged = document.salvage(old)?;
    if let (Some(run @ Run::Lasso { .. }), Some(input)) = (&salvaged.run, &salvaged.diverging_input) {
        salvaged.run = lasso_from(input, run, old, problem.executable, stop);
    }
    if let Ok(proof) = check(old, problem.executable, salvaged.clone(), solver) {
        return Ok((proof, None));
    }
    let lasso = salvaged.run.clone().filter(|run| *run != Run::Ends);
    let replayed = lasso.as_ref().and_then(|run| run.replay_lasso(problem.executable)?.ok());
    // The inputs whose fate the partition has to show.
    let open = |system: &System, claims: &Certificate| {
        let followed = replayed.as_ref().map_or(Term::bool(false), |lasso| lasso.inputs(system));
        [claims.terminates, claims.diverges & !followed]
    };
    let narrow = |system: &System| {
        document.salvage(system).map(|claims| narrowed(system, Term::any(open(system, &claims)), &claims))
    };
    let (system, mut found) = (narrow(problem.system)?, None);
    let finer = || narrow(&(problem.finer)()?).ok();
    let only_ends = solver.refutes(&[open(old, &salvaged)[1]]);
    let system_wide = salvaged.terminates.is_true();
    let refine = if only_ends { Duration::ZERO } else { Duration::MAX };
    // The program's runs know nothing of the narrowing, so only a claim about all inputs can use them.
    let learner = if system_wide { Learner::Auto } else { Learner::Symbolic };
    let settings = Settings { learner, refine, stop: stop.clone() };

    learn(&Problem { system: &system, finer: &finer, ..*problem }, &settings, &mut |progress| {
        if let Progress::Found(finding) = progress {
            found = Some(finding);
        }
    });
    let fine = found.as_ref().is_some_and(|finding| finding.fine);
    let finer = fine.then(problem.finer).flatten();
    let system = finer.as_ref().unwrap_or(problem.system);
    let claims = document.salvage(system)?;
    let Certificate { summaries, mut partition, run, .. } =
        found.map_or_else(|| Certificate::empty(system), |finding| finding.proof.certificate().clone());
    let learned = std::mem::replace(&mut partition.trees[System::ENTRY], Tree::Leaf(None));
    partition.trees[System::ENTRY] = Tree::test(Term::any(open(system, &claims)), learned, Tree::Leaf(None));
    let certificate = Certificate { summaries, partition, run: lasso.or(run), ..claims };
    Ok((check(system, problem.executable, certificate, solver)?, Some(fine)))
}

/// The system in which all other inputs end at once, and whose labels suggest the old trees' tests.
fn narrowed(system: &System, inputs: Term, old: &Certificate) -> System {
    let mut system = system.clone();
    let entry = &mut system.locations[System::ENTRY];
    entry.edges.iter_mut().for_each(|edge| edge.guard = inputs & edge.guard);
    entry.edges.retain(|edge| !edge.guard.is_false());
    for (location, tree) in system.locations.iter_mut().zip(&old.partition.trees).skip(System::END + 1) {
        location.labels = comparisons(tree.leaves().into_iter().map(|leaf| leaf.0));
    }
    system
}

/// A run from the input that repeats a state: the old one, if it still does.
fn lasso_from(
    input: &[Int],
    old: &Run,
    system: &System,
    executable: &dyn Executable,
    stop: &Stop,
) -> Option<Run> {
    let values = system.inputs.iter().map(|input| input.site.clone()).zip(input.iter().cloned()).collect();
    let pinned = Pinned { executable, values };
    if old.replay_lasso(&pinned)?.is_ok() {
        return Some(old.clone());
    }
    let mut search = Search::new(&pinned);
    for _ in (0..MOST_SEARCHES).take_while(|_| !stop.is_due()) {
        match search.run(SEARCH_FUEL) {
            None if !search.is_exhausted() => {}
            found => return found.filter(|run| *run != Run::Ends),
        }
    }
    None
}

/// The program with fixed inputs.
struct Pinned<'a> {
    executable: &'a dyn Executable,
    values: Vec<(Site, Int)>,
}

struct PinnedRun<'a>(Box<dyn Execution<'a> + 'a>, &'a [(Site, Int)]);

impl Executable for Pinned<'_> {
    fn start(&self) -> Box<dyn Execution<'_> + '_> {
        Box::new(PinnedRun(self.executable.start(), &self.values))
    }

    fn constants(&self) -> Vec<Int> {
        self.executable.constants()
    }
}

impl<'a> Execution<'a> for PinnedRun<'a> {
    fn advance(&mut self, fuel: &mut u64) -> Event {
        let mut event = self.0.advance(fuel);
        if let Event::Draw(draw) = &mut event
            && let Some((_, value)) = self.1.iter().find(|pinned| pinned.0 == draw.site)
        {
            draw.range = Range::point(value.clone());
        }
        event
    }

    fn supply(&mut self, value: Option<&Int>) {
        self.0.supply(value);
    }

    fn take_branch(&mut self, holds: bool) {
        self.0.take_branch(holds);
    }

    fn fork(&self) -> Box<dyn Execution<'a> + 'a> {
        Box::new(Self(self.0.fork(), self.1))
    }

    fn snapshot(&self, view: View) -> Vec<u8> {
        self.0.snapshot(view)
    }

    fn innermost_call(&self) -> u64 {
        self.0.innermost_call()
    }

    fn is_active(&self, call: u64) -> bool {
        self.0.is_active(call)
    }

    fn loops(&self) -> &[haltiff_ir::LoopId] {
        self.0.loops()
    }

    fn assumptions(&self) -> Vec<Assumption> {
        self.0.assumptions()
    }
}
