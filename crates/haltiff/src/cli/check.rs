//! `haltiff check`: lowers the program again, and rechecks a certificate with no learner involved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use haltiff::internal::{Activity, Flow, supervise};
use haltiff_c::graph::Program;
use haltiff_c::{Detail, Machine, Options};
use haltiff_cert::file::{AnyDocument, FileError, TemporalDocument};
use haltiff_cert::{Quotient, check, check_quotient};
use haltiff_ir::System;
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
    match document {
        AnyDocument::Termination(document) => {
            audit(arguments, &prepared, run, move |run, program, system, solver| {
                let proof = check(&system, &Machine::new(program), document.certificate(&system)?, solver)?;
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
            audit(arguments, &prepared, blank, move |answers, _, system, solver| {
                answers.checked = Some(answer(&document, &answers.specification, system, solver)?);
                Ok(())
            })
        }
    }
}

fn answer(
    document: &TemporalDocument,
    specification: &Specification,
    system: System,
    solver: &mut Solver,
) -> Result<(Quotient, Vec<Answer>), FileError> {
    let (bisimulation, claims) = document.claims(&system, &specification.conditions())?;
    let quotient = check_quotient(&Arc::new(system), bisimulation, solver)?;
    let mut answers = Vec::new();
    for (index, (formula, claim)) in specification.formulas().iter().zip(claims).enumerate() {
        let answer = Answer::check(&quotient, formula, claim, solver)?;
        document.confirm(index, answer.verdict(), answer.is_exact())?;
        answers.push(answer);
    }
    Ok((quotient, answers))
}

/// Runs `fill` under the watchdog, delivers the result, and returns the exit status.
fn audit<R: Rechecked>(
    arguments: &Arguments,
    outputs: &Prepared,
    mut result: R,
    fill: impl FnOnce(&mut R, &Program, System, &mut Solver) -> Result<(), FileError> + Send + 'static,
) -> Result<u8, BadInput> {
    let mut progress = Progress::new(arguments.running.verbose);
    progress.show(Activity::Note("checking the certificate".to_owned()));
    let (blank, path, mut answer) = (result.clone(), arguments.document.clone(), None);
    let halt = supervise(
        &arguments.running.limits()?,
        move |channel| channel.send(recheck(blank, fill, &path, &channel.stop)),
        |message| {
            progress.show(Activity::Tick);
            answer = message;
            if answer.is_some() { Flow::Finish } else { Flow::Continue }
        },
    );
    drop(progress);
    if let Some(checked) = answer {
        result = checked?;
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
    let status = outputs.deliver(&result, Some(&format!("Certificate {remark}, with {flags}")))?;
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

/// Fills the result with the proof, or with the reason why there is none.
fn recheck<R: Rechecked>(
    mut result: R,
    fill: impl FnOnce(&mut R, &Program, System, &mut Solver) -> Result<(), FileError>,
    path: &Path,
    stop: &Stop,
) -> Result<R, BadInput> {
    let run = result.run();
    let read = Arc::new(haltiff_c::read(&run.path, &run.options)?);
    let system = haltiff_c::lower(&read.1, run.detail);
    let mut solver = Solver::new(Effort::PROOF, stop.clone());
    match fill(&mut result, &read.1, system, &mut solver) {
        Ok(()) => {}
        Err(FileError::Rejected(rejection)) => result.run().ending = Some(format!("rejected: {rejection}")),
        Err(FileError::Invalid(cause)) => return Err(BadInput::in_file(path, cause)),
    }
    result.run().statistics.solver_queries = solver.queries();
    result.run().read = Some(read);
    Ok(result)
}
