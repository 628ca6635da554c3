//! Turns what is known into a certificate: the precondition, and an input that diverges.

use std::time::Instant;

use haltiff_cert::{Certificate, Fate, Lasso, Run};
use haltiff_ir::{Assumption, Evaluator, Executable, Int, System, Term, variables};
use haltiff_smt::{Answer, Solver};

use crate::tools::method_state::{Goal, Study};
use crate::tools::run_search::Search;
use crate::tools::simplify::simplify;

/// Inputs up to this sum of magnitudes are tried in turn, so that the diverging input is a least one.
const SMALL_NORM: u32 = 4;
const MOST_ENUMERATED_INPUTS: usize = 4;
const LASSO_ATTEMPTS: usize = 6;
const LASSO_FUEL: u64 = 4000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Polish {
    /// The verdict alone.
    None,
    /// With a precondition, which is simplified until then.
    Until(Instant),
}

pub fn conclude(
    study: &mut Study,
    executable: &dyn Executable,
    run: Option<&Run>,
    polish: Polish,
) -> Certificate {
    let system = study.context.system;
    let mut certificate = Certificate::empty(system);
    let mut lasso = run.and_then(|run| Some((run.clone(), run.replay_lasso(executable)?.ok()?)));
    if run == Some(&Run::Ends) && !study.has_met(Goal::Verdict) {
        return Certificate { run: Some(Run::Ends), terminates: Term::bool(true), ..certificate };
    }
    if polish != Polish::None || lasso.is_none() {
        certificate.partition = study.partition();
    }
    let solver = &mut study.context.solver;
    let region = |fate| certificate.partition.region(System::ENTRY, fate);
    let followed = lasso.as_ref().map_or(Term::bool(false), |(_, lasso)| lasso.inputs(system));
    let (mut terminates, mut diverges) = (region(Fate::Terminates), region(Fate::Diverges));
    if let Polish::Until(deadline) = polish {
        let simplify = |terminates, diverges, solver: &mut Solver| {
            let stop = solver.stop.clone();
            solver.stop = stop.or_at(deadline);
            let simple = simplify(terminates, diverges, solver);
            solver.stop = stop;
            simple
        };
        if solver.refutes(&[!terminates, !diverges]) {
            (terminates, diverges) = simplify(terminates, diverges, solver);
            let found: Vec<_> = small_lassos(system, executable, diverges).chain(lasso).collect();
            lasso = found
                .into_iter()
                .min_by_key(|(_, lasso)| lasso.assumptions.contains(&Assumption::SignedOverflow));
        } else {
            (terminates, diverges) = simplify(terminates, diverges | followed, solver);
            if let Some((_, lasso)) = &lasso
                && !Evaluator::new(&values_of(system, lasso), &[]).holds(diverges)
            {
                diverges = diverges | followed;
            }
        }
    }
    let input = match &lasso {
        Some((_, lasso)) => Some(values_of(system, lasso)),
        None => small_inputs(system, diverges)
            .into_iter()
            .next()
            .or_else(|| solved_input(system, diverges, solver)),
    };
    if polish == Polish::None {
        let same = |values: &Vec<Int>| {
            let relevant = variables([diverges]);
            let pairs = system.inputs.iter().zip(values).filter(|(input, _)| relevant.contains(&input.term));
            Term::all(pairs.map(|(input, value)| input.term.equals(Term::int(value.clone()))))
        };
        diverges = if lasso.is_some() { followed } else { input.as_ref().map_or(Term::bool(false), same) };
        terminates = Term::bool(input.is_none() && solver.refutes(&[!terminates]));
    }
    Certificate {
        run: lasso.map(|(run, _)| run),
        terminates,
        diverges,
        diverging_input: input,
        ..certificate
    }
}

fn values_of(system: &System, lasso: &Lasso) -> Vec<Int> {
    system
        .inputs
        .iter()
        .map(|input| lasso.value_of(input).unwrap_or_else(|| input.term.range().clamp(Int::ZERO)))
        .collect()
}

/// Runs from the smallest diverging inputs that repeat a state.
fn small_lassos(
    system: &System,
    executable: &dyn Executable,
    diverges: Term,
) -> impl Iterator<Item = (Run, Lasso)> {
    small_inputs(system, diverges).into_iter().filter_map(|values| {
        let mut search = Search::new(executable);
        search.suggest(
            system.inputs.iter().map(|input| input.site.clone()).zip(values.iter().cloned()).collect(),
        );
        let run = search.run(LASSO_FUEL)?;
        let lasso = run.replay_lasso(executable)?.ok()?;
        (values_of(system, &lasso) == values).then_some((run, lasso))
    })
}

/// The small inputs that satisfy the condition: by their norm, then with fewest negative values.
fn small_inputs(system: &System, condition: Term) -> Vec<Vec<Int>> {
    let relevant = variables([condition]);
    if relevant.len() > MOST_ENUMERATED_INPUTS || condition.is_false() || condition.size() > 1000 {
        return Vec::new();
    }
    let norm = |point: &[i32]| point.iter().map(|value| value.unsigned_abs()).sum::<u32>();
    let mut points: Vec<Vec<i32>> = vec![Vec::new()];
    for _ in &relevant {
        let extended = points.iter().flat_map(|point| {
            (-(SMALL_NORM as i32)..=SMALL_NORM as i32).map(|value| [&point[..], &[value]].concat())
        });
        points = extended.filter(|point| norm(point) <= SMALL_NORM).collect();
    }
    points.sort_by_key(|point| (norm(point), point.iter().filter(|value| **value < 0).count()));
    let complete = |point: Vec<i32>| {
        let given: Vec<(Term, Int)> =
            relevant.iter().copied().zip(point.into_iter().map(Int::from)).collect();
        let mut values = Evaluator::new(&[], &given);
        (given.iter().all(|(input, value)| input.range().contains(value)) && values.holds(condition))
            .then(|| system.inputs.iter().map(|input| values.value(input.term)).collect())
    };
    points.into_iter().filter_map(complete).take(LASSO_ATTEMPTS).collect()
}

fn solved_input(system: &System, condition: Term, solver: &mut Solver) -> Option<Vec<Int>> {
    let Answer::Sat(model) = solver.solve_small(&[condition], &variables([condition])) else { return None };
    let mut values = Evaluator::new(&[], &model);
    Some(system.inputs.iter().map(|input| values.value(input.term)).collect())
}
