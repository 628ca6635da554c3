//! `haltiff check`: lowers the program again, and rechecks a certificate with no learner involved.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use haltiff::internal::{Activity, Flow, supervise};
use haltiff_c::{Detail, Machine, Options};
use haltiff_cert::file::{Document, FileError};
use haltiff_cert::{Proof, Rejection, check};
use haltiff_report::Outcome;
use haltiff_smt::{Effort, Solver, Stop};

use super::options::{Reading, Running};
use super::outputs::Outputs;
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

pub fn run(arguments: &Arguments) -> Result<u8, BadInput> {
    let Arguments { program, document: path, reading, running, outputs } = arguments;
    let outputs = outputs.prepare(&[program, path])?;
    let document = read_document(path)?;
    let (options, detail) = agreed_options(reading, &document, path)?;
    let mut outcome = Outcome { detail, ..Outcome::new(program.clone(), options) };

    let mut progress = Progress::new(running.verbose);
    progress.show(Activity::Note("checking the certificate".to_owned()));
    let (blank, path, mut answer) = (outcome.clone(), path.clone(), None);
    let halt = supervise(
        &running.limits()?,
        move |channel| channel.send(recheck(blank, &document, &path, &channel.stop)),
        |message| {
            progress.show(Activity::Tick);
            answer = message;
            if answer.is_some() { Flow::Finish } else { Flow::Continue }
        },
    );
    drop(progress);
    if let Some(checked) = answer {
        outcome = checked?;
    }
    let remark = match halt {
        _ if outcome.proof.is_some() => "accepted",
        Some(halt) => {
            outcome.ending = Some(halt.to_string());
            "not confirmed"
        }
        None => "rejected",
    };
    let flags = provenance::flags(&outcome.options).join(" ");
    let flags = flags.split_whitespace().collect::<Vec<_>>().join(" ");
    let status = outputs.deliver(&outcome, Some(&format!("Certificate {remark}, with {flags}")))?;
    Ok(if outcome.proof.is_some() { status } else { FAILURE })
}

fn read_document(path: &Path) -> Result<Document, BadInput> {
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
    Document::parse(&bytes).map_err(|error| BadInput::in_file(path, error))
}

/// The certificate's options. Only the folders of the headers may differ, since files move.
fn agreed_options(
    reading: &Reading,
    document: &Document,
    path: &Path,
) -> Result<(Options, Detail), BadInput> {
    let (recorded, detail) =
        provenance::options(&document.options).map_err(|cause| BadInput::in_file(path, cause))?;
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

/// Fills the outcome with the proof, or with the reason why there is none.
fn recheck(mut outcome: Outcome, document: &Document, path: &Path, stop: &Stop) -> Result<Outcome, BadInput> {
    let read = Arc::new(haltiff_c::read(&outcome.path, &outcome.options)?);
    let program = &read.1;
    let system = haltiff_c::lower(program, outcome.detail);
    let mut solver = Solver::new(Effort::PROOF, stop.clone());
    let checked: Result<Proof, Rejection> = match document.certificate(&system) {
        Ok(certificate) => check(&system, &Machine::new(program), certificate, &mut solver),
        Err(FileError::Rejected(rejection)) => Err(rejection),
        Err(FileError::Invalid(cause)) => return Err(BadInput::in_file(path, cause)),
    };
    match checked.and_then(|proof| document.confirm(&proof).map(|()| proof)) {
        Ok(proof) => outcome.proof = Some(proof),
        Err(rejection) => outcome.ending = Some(format!("rejected: {rejection}")),
    }
    outcome.statistics.solver_queries = solver.queries();
    outcome.read = Some(read);
    Ok(outcome)
}
