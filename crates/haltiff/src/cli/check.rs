//! `haltiff check`: lowers the program again, and rechecks a certificate.
//!
//! No learner is involved, unless the certificate is of an earlier lowering and no longer fits.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};

use haltiff::internal::{Activity, Flow, run_job};
use haltiff_c::Options;
use haltiff_cert::file::{AnyDocument, FileError, TemporalDocument};
use haltiff_cert::{Claim, Quotient, Rejection, check, check_quotient, indeterminacy};
use haltiff_graph::Program;
use haltiff_ir::System;
use haltiff_learn::{Problem, migrate, quotient};
use haltiff_lower::{Detail, LOWERING};
use haltiff_ltl::{Answer, Specification};
use haltiff_machine::Machine;
use haltiff_report::temporal::Answers;
use haltiff_report::{Outcome, provenance};
use haltiff_smt::{Effort, Solver, Stop};

use super::options::{Reading, Running};
use super::outputs::{Outputs, Prepared, Report};
use super::progress::Progress;
use super::{BadInput, FAILURE};

const LARGEST_CERTIFICATE_MB: u64 = 256;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The C file
    #[arg(value_name = "PROGRAM.c")]
    program: PathBuf,

    /// What --certificate wrote; it supplies the options for reading the program
    #[arg(value_name = "CERTIFICATE.json")]
    document: PathBuf,

    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn run(arguments: &Arguments) -> Result<u8, BadInput> {
    let Arguments { program, document: path, reading, outputs, .. } = arguments;
    let prepared = outputs.prepare(&[program, path])?;
    let bytes = read_certificate(path)?;
    if let Some(certificate) = haltiff_scan::Certificate::parse(&bytes) {
        let certificate = certificate.map_err(|cause| BadInput::in_file(path, cause))?;
        return super::scan::check(program, path, &certificate, &arguments.running, prepared.only_json()?);
    }
    let document = AnyDocument::parse(&bytes).map_err(|error| BadInput::in_file(path, error))?;
    let (options, detail) = agreed_options(reading, &document, path)?;
    let mut run = Outcome { detail, ..Outcome::new(program.clone(), options) };
    let is_old = document.options().lowering < LOWERING;
    match document {
        AnyDocument::Termination(document) => {
            audit(arguments, &prepared, run, is_old, move |run, program, system, solver, migrates| {
                let executable = &Machine::new(program);
                let proof = if migrates {
                    let coarse = &haltiff_lower::lower(program, Detail::Coarse);
                    let problem = Problem {
                        system: coarse,
                        finer: &|| haltiff_lower::lower_finer(program),
                        guide: &haltiff_hunt::Hunt::new(executable).into_guide(),
                        executable,
                    };
                    let (proof, fine) = migrate(&problem, system, &document, &solver.stop)?;
                    run.detail =
                        fine.map_or(run.detail, |fine| if fine { Detail::Fine } else { Detail::Coarse });
                    proof
                } else {
                    check(system, executable, document.certificate(system)?, solver)?
                };
                document.confirm(&proof)?;
                run.set_proof(proof);
                Ok(())
            })
        }
        AnyDocument::Temporal(document) => {
            outputs.refuse_termination_options()?;
            let specification = Specification::parse(&document.formulas(), document.strong)
                .map_err(|error| BadInput::in_file(path, error))?;
            run.options.observations = specification.conditions();
            let blank = Answers { run, specification, checked: None };
            audit(arguments, &prepared, blank, is_old, move |answers, _, system, solver, migrates| {
                let specification = &answers.specification;
                answers.checked = Some(if migrates {
                    answer_anew(&document, specification, system, solver)?
                } else {
                    let bisimulation = document.bisimulation(system, &specification.conditions())?;
                    let quotient = check_quotient(&Arc::new(system.clone()), bisimulation, solver)?;
                    answer(&document, document.claims(system, false)?, specification, quotient, solver)?
                });
                Ok(())
            })
        }
    }
}

type Checked = Result<(Quotient, Vec<Answer>), FileError>;

fn answer(
    document: &TemporalDocument,
    claims: Vec<Claim>,
    specification: &Specification,
    quotient: Quotient,
    solver: &mut Solver,
) -> Checked {
    let mut answers = Vec::new();
    for (index, (formula, claim)) in specification.formulas().iter().zip(claims).enumerate() {
        let answer = Answer::check(&quotient, formula, claim, solver)?;
        document.confirm(index, answer.verdict(), answer.is_exact())?;
        answers.push(answer);
    }
    Ok((quotient, answers))
}

/// Learns a new quotient until the old claims follow from it.
fn answer_anew(
    document: &TemporalDocument,
    specification: &Specification,
    system: &System,
    solver: &mut Solver,
) -> Checked {
    if let Some(cause) = indeterminacy(system) {
        return Err(Rejection::Indeterminate(cause).into());
    }
    let (shared, claims) = (Arc::new(system.clone()), document.claims(system, true)?);
    let mut learner = quotient::Learner::new(system, document.strong, solver.stop.clone(), &|_| {});
    loop {
        let pause = learner.learn();
        let quotient = check_quotient(&shared, learner.bisimulation(), solver)?;
        match answer(document, claims.clone(), specification, quotient, solver) {
            Err(_) if pause == quotient::Pause::Partial && !solver.stop.is_due() => {}
            checked => return checked,
        }
    }
}

/// Checks the certificate against the program and its system, or migrates it if the last argument is set.
trait Fill<R>: Fn(&mut R, &Program, &System, &mut Solver, bool) -> Result<(), FileError> {}

impl<R, F: Fn(&mut R, &Program, &System, &mut Solver, bool) -> Result<(), FileError>> Fill<R> for F {}

/// Runs `fill` under the watchdog, delivers the result, and returns the exit status.
fn audit<R: Report + AsMut<Outcome> + Clone + Send + 'static>(
    arguments: &Arguments,
    outputs: &Prepared,
    mut result: R,
    is_old: bool,
    fill: impl Fill<R> + Send + 'static,
) -> Result<u8, BadInput> {
    let mut progress = Progress::new(arguments.running.verbose);
    progress.show(Activity::Note("checking the certificate".to_owned()));
    let (mut filled, (sender, receiver)) = (result.clone(), mpsc::channel());
    run_job(
        &mut result,
        &arguments.running.limits()?,
        &mut |activity| progress.show(activity),
        move |program, job| {
            let outcome = recheck(&mut filled, program, is_old, fill, job.stop());
            job.change(move |result| {
                filled.as_mut().read = result.as_mut().read.take();
                *result = filled;
                let _ = sender.send(outcome);
                Flow::Finish
            });
        },
    )?;
    drop(progress);
    let (outcome, ending) = (receiver.try_recv().ok(), &mut result.as_mut().ending);
    let remark = match &outcome {
        Some(Err(FileError::Invalid(cause))) => return Err(BadInput::in_file(&arguments.document, cause)),
        Some(Ok(_)) => {
            *ending = None;
            "accepted"
        }
        Some(Err(FileError::Rejected(rejection))) if ending.is_none() => {
            *ending = Some(format!("rejected: {rejection}"));
            "rejected"
        }
        Some(Err(_)) | None => "not confirmed",
    };
    let migrated = matches!(outcome, Some(Ok(true)));
    let flags = provenance::flags(&result.as_mut().options).join(" ");
    let flags = flags.split_whitespace().collect::<Vec<_>>().join(" ");
    let how = if migrated { "; migrated from an earlier lowering, by proving its claims again" } else { "" };
    let status = outputs.deliver(&result, Some(&format!("Certificate {remark}, with {flags}{how}")))?;
    Ok(if matches!(outcome, Some(Ok(_))) { status } else { FAILURE })
}

fn read_certificate(path: &Path) -> Result<Vec<u8>, BadInput> {
    let (mut bytes, limit) = (Vec::new(), LARGEST_CERTIFICATE_MB << 20);
    File::open(path)
        .and_then(|file| file.take(limit).read_to_end(&mut bytes))
        .map_err(|error| BadInput::in_file(path, format!("cannot read the certificate: {error}")))?;
    if bytes.len() as u64 == limit {
        return Err(BadInput::in_file(
            path,
            format!("a certificate must be under {LARGEST_CERTIFICATE_MB} MB"),
        ));
    }
    Ok(bytes)
}

/// The certificate's options. Only the folders of the headers may differ, since files move.
fn agreed_options(
    reading: &Reading,
    document: &AnyDocument,
    path: &Path,
) -> Result<(Options, Detail), BadInput> {
    let (recorded, detail) =
        provenance::options(document.options()).map_err(|cause| BadInput::in_file(path, cause))?;
    let options = reading.options(recorded.clone())?;
    let moved = Options { include_folders: options.include_folders.clone(), ..recorded };
    let mut pairs = provenance::flags(&moved).into_iter().zip(provenance::flags(&options));
    match pairs.find(|(recorded, given)| recorded != given) {
        None => Ok((options, detail)),
        Some((recorded, given)) => {
            let made = if recorded.is_empty() { "without it".to_owned() } else { format!("with {recorded}") };
            let given = if given.is_empty() { "--context program" } else { &given };
            Err(BadInput::in_file(
                path,
                format!("{given} conflicts with the certificate, which was made {made}"),
            ))
        }
    }
}

/// Fills the result with the proof, and tells whether that is migrated.
fn recheck<R: AsMut<Outcome>>(
    result: &mut R,
    program: &Program,
    is_old: bool,
    fill: impl Fill<R>,
    stop: &Stop,
) -> Result<bool, FileError> {
    let system = haltiff_lower::lower(program, result.as_mut().detail);
    let mut solver = Solver::new(Effort::PROOF, stop.clone());
    let outcome = match fill(result, program, &system, &mut solver, false) {
        Err(FileError::Rejected(_)) if is_old => {
            fill(result, program, &system, &mut solver, true).map(|()| true)
        }
        strict => strict.map(|()| false),
    };
    result.as_mut().statistics.solver_queries = solver.queries();
    outcome
}
