//! `haltiff check`: lowers the program again, and rechecks a certificate.
//!
//! No learner is involved, unless the certificate is of an earlier lowering and no longer fits.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use haltiff::internal::{Activity, Flow, supervise};
use haltiff_c::graph::Program;
use haltiff_c::{Detail, LOWERING, Machine, Options};
use haltiff_cert::file::{AnyDocument, FileError, TemporalDocument};
use haltiff_cert::{Claim, Quotient, Rejection, check, check_quotient, indeterminacy};
use haltiff_ir::System;
use haltiff_learn::{Problem, migrate, quotient};
use haltiff_ltl::{Answer, Specification};
use haltiff_report::Outcome;
use haltiff_report::temporal::Answers;
use haltiff_smt::{Effort, Solver, Stop};

use super::options::{Reading, Running};
use super::outputs::{Outputs, Prepared, Report};
use super::progress::Progress;
use super::{BadInput, FAILURE, provenance};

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

/// A result that starts blank, and that a certificate which passes fills in.
trait Rechecked: Report + Clone + Send + 'static {
    fn run(&mut self) -> &mut Outcome;
    fn is_accepted(&self) -> bool;
}

impl Rechecked for Outcome {
    fn run(&mut self) -> &mut Outcome {
        self
    }

    fn is_accepted(&self) -> bool {
        self.proof.is_some()
    }
}

impl Rechecked for Answers {
    fn run(&mut self) -> &mut Outcome {
        &mut self.run
    }

    fn is_accepted(&self) -> bool {
        self.checked.is_some()
    }
}

pub fn run(arguments: &Arguments) -> Result<u8, BadInput> {
    let Arguments { program, document: path, reading, outputs, .. } = arguments;
    let prepared = outputs.prepare(&[program, path])?;
    let document = read_document(path)?;
    let (options, detail) = agreed_options(reading, &document, path)?;
    let mut run = Outcome { detail, ..Outcome::new(program.clone(), options) };
    let is_old = document.options().lowering < LOWERING;
    match document {
        AnyDocument::Termination(document) => {
            audit(arguments, &prepared, run, is_old, move |run, program, system, solver, migrates| {
                let executable = &Machine::new(program);
                let proof = if migrates {
                    let coarse = &haltiff_c::lower(program, Detail::Coarse);
                    let problem =
                        Problem { system: coarse, finer: &|| haltiff_c::lower_finer(program), executable };
                    let (proof, fine) = migrate(&problem, system, &document, &solver.stop)?;
                    run.detail =
                        fine.map_or(run.detail, |fine| if fine { Detail::Fine } else { Detail::Coarse });
                    proof
                } else {
                    check(system, executable, document.certificate(system)?, solver)?
                };
                document.confirm(&proof)?;
                run.proof = Some(proof);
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
fn audit<R: Rechecked>(
    arguments: &Arguments,
    outputs: &Prepared,
    mut result: R,
    is_old: bool,
    fill: impl Fill<R> + Send + 'static,
) -> Result<u8, BadInput> {
    let mut progress = Progress::new(arguments.running.verbose);
    progress.show(Activity::Note("checking the certificate".to_owned()));
    let (blank, path, mut answer) = (result.clone(), arguments.document.clone(), None);
    let halt = supervise(
        &arguments.running.limits()?,
        move |channel| channel.send(recheck(blank, is_old, fill, &path, &channel.stop)),
        |message| {
            progress.show(Activity::Tick);
            answer = message;
            if answer.is_some() { Flow::Finish } else { Flow::Continue }
        },
    );
    drop(progress);
    let mut migrated = false;
    if let Some(checked) = answer {
        (result, migrated) = checked?;
    }
    let remark = match halt {
        _ if result.is_accepted() => "accepted",
        Some(halt) => {
            result.run().ending = Some(halt.to_string());
            "not confirmed"
        }
        None => "rejected",
    };
    let flags = provenance::flags(&result.run().options).join(" ");
    let flags = flags.split_whitespace().collect::<Vec<_>>().join(" ");
    let how = if migrated { "; migrated from an earlier lowering, by proving its claims again" } else { "" };
    let status = outputs.deliver(&result, Some(&format!("Certificate {remark}, with {flags}{how}")))?;
    Ok(if result.is_accepted() { status } else { FAILURE })
}

fn read_document(path: &Path) -> Result<AnyDocument, BadInput> {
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
    AnyDocument::parse(&bytes).map_err(|error| BadInput::in_file(path, error))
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
            Err(BadInput::in_file(
                path,
                format!("{given} conflicts with the certificate, which was made {made}"),
            ))
        }
    }
}

/// Fills the result with the proof, or with the reason why there is none. Also tells whether it is migrated.
fn recheck<R: Rechecked>(
    mut result: R,
    is_old: bool,
    fill: impl Fill<R>,
    path: &Path,
    stop: &Stop,
) -> Result<(R, bool), BadInput> {
    let run = result.run();
    let read = Arc::new(haltiff_c::read(&run.path, &run.options)?);
    let system = haltiff_c::lower(&read.1, run.detail);
    let mut solver = Solver::new(Effort::PROOF, stop.clone());
    let mut outcome = fill(&mut result, &read.1, &system, &mut solver, false);
    let migrates = is_old && matches!(outcome, Err(FileError::Rejected(_)));
    if migrates {
        outcome = fill(&mut result, &read.1, &system, &mut solver, true);
    }
    let migrated = migrates && outcome.is_ok();
    match outcome {
        Ok(()) => {}
        Err(FileError::Rejected(rejection)) => result.run().ending = Some(format!("rejected: {rejection}")),
        Err(FileError::Invalid(cause)) => return Err(BadInput::in_file(path, cause)),
    }
    result.run().statistics.solver_queries = solver.queries();
    result.run().read = Some(read);
    Ok((result, migrated))
}
