//! `haltiff scan`, and the check of its certificates.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use haltiff::internal::{Overseer, all_cores, on_large_stack};
use haltiff_graph::{DataModel, Integers};
use haltiff_report::one_line;
use haltiff_scan::{Audit, Baseline, Certificate, Kind, Reading, Report, Request, Shard, Standing, output};
use indicatif::{ProgressBar, ProgressStyle};

use super::destination::Destination;
use super::options::{DATA_MODELS, INTEGERS, Running, catch_signals, one_of};
use super::{BadInput, FAILURE, console};

const ANY_HANG: &str = "hangs";

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// C files, folders, or a compile_commands.json; a folder's own, or that in its build/, is used
    #[arg(value_name = "PATH", required = true)]
    paths: Vec<PathBuf>,

    /// Answer only for this function
    #[arg(long, value_name = "NAME")]
    function: Vec<String>,

    /// Leave out the files and folders that match
    #[arg(long, value_name = "GLOB")]
    exclude: Vec<String>,

    /// The widths of the types [default: as built, or LP64]
    #[arg(long, value_name = "MODEL", ignore_case = true, value_parser = one_of(&DATA_MODELS), help_heading = "Reading the files")]
    data_model: Option<DataModel>,

    /// Arithmetic: only unsigned types wrap, all types wrap, or none does [default: as built, or c]
    #[arg(long, value_name = "KIND", value_parser = one_of(&INTEGERS), help_heading = "Reading the files")]
    integers: Option<Integers>,

    /// Search this folder for headers
    #[arg(short = 'I', value_name = "DIR", help_heading = "Reading the files")]
    include_folders: Vec<PathBuf>,

    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]", help_heading = "Reading the files")]
    definitions: Vec<String>,

    /// Print one JSON object and nothing else
    #[arg(long, help_heading = "Output")]
    json: bool,

    /// Write the findings as SARIF 2.1.0
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    sarif: Option<PathBuf>,

    /// Write one self-contained page
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    html: Option<PathBuf>,

    /// Write a C program for each hang
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    reproducers: Option<PathBuf>,

    /// Write each function's proofs, for `haltiff check`
    #[arg(long, value_name = "DIR", help_heading = "Output")]
    certificates: Option<PathBuf>,

    /// Exit with 1 on a new finding of these kinds, or if a file is skipped
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = kinds(), help_heading = "In a build")]
    fail_on: Vec<String>,

    /// An earlier --json, whose findings are not new
    #[arg(long, value_name = "FILE", help_heading = "In a build")]
    baseline: Option<PathBuf>,

    /// Keep results between runs
    #[arg(long, value_name = "DIR", help_heading = "In a build")]
    cache: Option<PathBuf>,

    /// Answer for one share of the functions
    #[arg(long, value_name = "K/N", value_parser = shard, help_heading = "In a build")]
    shard: Option<Shard>,

    /// The number of workers [default: all cores]
    #[arg(long, short, value_name = "N", value_parser = clap::value_parser!(u16).range(1..), help_heading = "Work")]
    jobs: Option<u16>,

    /// A factor on the work for each function
    #[arg(long, value_name = "N", default_value = "1", value_parser = effort, help_heading = "Work")]
    effort: f64,

    /// Memory for each function; one that needs more stays open
    #[arg(long, value_name = "MB", default_value = "4096", value_parser = clap::value_parser!(u64).range(1..), help_heading = "Work")]
    memory_limit: u64,
}

fn kinds() -> impl TypedValueParser<Value = String> {
    PossibleValuesParser::new(Kind::all().map(Kind::word).chain([ANY_HANG]))
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let shard = text
        .split_once('/')
        .and_then(|(number, count)| Some(Shard { number: number.parse().ok()?, count: count.parse().ok()? }));
    shard.filter(|shard| (1..=shard.count).contains(&shard.number)).ok_or("expected K/N with K from 1 to N")
}

fn effort(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|effort: &f64| effort.is_finite() && *effort > 0.0)
        .ok_or("expected a positive number")
}

pub fn run(arguments: &Arguments) -> Result<u8, BadInput> {
    let baseline = arguments.baseline.as_deref().map(read_baseline).transpose()?.unwrap_or_default();
    let inputs = arguments.paths.iter().chain(&arguments.baseline);
    let mut taken = inputs.filter_map(|path| path.canonicalize().ok()).collect();
    let mut claim =
        |path: &Option<PathBuf>| path.as_ref().map(|path| Destination::claim(path, &mut taken)).transpose();
    let (sarif, html) = (claim(&arguments.sarif)?, claim(&arguments.html)?);
    for folder in [&arguments.reproducers, &arguments.certificates].into_iter().flatten() {
        fs::create_dir_all(folder)
            .map_err(|error| BadInput::in_file(folder, format!("cannot make the folder: {error}")))?;
    }
    let request = arguments.request();
    let report = overseen(arguments.effort, arguments.memory_limit, |overseer| {
        haltiff_scan::scan(&request, overseer)
    })??;
    tell_skipped(&report);

    let findings = report.findings(&baseline);
    // The findings are worth printing even if a disk has filled up meanwhile.
    let written = write_evidence(arguments, &report).and_then(|()| {
        let has_baseline = arguments.baseline.is_some();
        sarif.iter().try_for_each(|file| {
            file.write(&format!("{:#}\n", output::sarif(&report, &findings, has_baseline)))
        })?;
        html.iter().try_for_each(|file| file.write(&output::page(&report, &findings)))
    });
    console::print(&match arguments.json {
        true => format!("{:#}\n", output::json(&report, &findings, arguments.reproducers.as_deref())),
        false => output::text(&report, &findings),
    })?;
    written?;
    let counts = |kind: Kind| {
        arguments.fail_on.iter().any(|word| word == kind.word() || (word == ANY_HANG && kind != Kind::Open))
    };
    let is_partial = report.is_interrupted || !report.skipped.is_empty();
    let fails = findings.iter().any(|finding| finding.standing == Standing::New && counts(finding.kind));
    Ok(if fails || (is_partial && !arguments.fail_on.is_empty()) { FAILURE } else { 0 })
}

impl Arguments {
    fn request(&self) -> Request {
        let (include_folders, definitions) = (self.include_folders.clone(), self.definitions.clone());
        Request {
            paths: self.paths.clone(),
            reading: Reading {
                data_model: self.data_model,
                integers: self.integers,
                include_folders,
                definitions,
            },
            functions: self.function.clone(),
            excluded: self.exclude.clone(),
            shard: self.shard,
            jobs: self.jobs.map_or_else(all_cores, usize::from),
            effort: self.effort,
            cache: self.cache.clone(),
            reproducers: self.reproducers.clone(),
            wants_certificates: self.certificates.is_some(),
        }
    }
}

/// Shows a bar on a terminal, and lets Ctrl-C stop the work and not the process.
fn overseen<T: Send>(
    effort: f64,
    memory_mb: u64,
    work: impl Fn(&Overseer) -> T + Sync,
) -> Result<T, BadInput> {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} {msg:11} {elapsed:>3}");
    let bar = ProgressBar::new(0).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    let progress = |title, done: usize, total: usize| {
        bar.set_message(title);
        bar.set_length(total as u64);
        bar.set_position(done as u64);
    };
    let overseer = Overseer { effort, memory_mb, interrupted: Arc::default(), progress: &progress };
    catch_signals(&overseer.interrupted)?;
    let result = on_large_stack(|| work(&overseer));
    bar.finish_and_clear();
    Ok(result)
}

fn read_baseline(path: &Path) -> Result<Baseline, BadInput> {
    let bytes = fs::read(path).map_err(|error| format!("cannot read the baseline: {error}"));
    bytes.and_then(|bytes| Baseline::parse(&bytes)).map_err(|cause| BadInput::in_file(path, cause))
}

fn tell_skipped(report: &Report) {
    for skipped in &report.skipped {
        console::tell(&one_line(&format!("{}: skipped: {}", skipped.file, skipped.reason)));
    }
}

fn write_evidence(arguments: &Arguments, report: &Report) -> Result<(), BadInput> {
    let write = |path: PathBuf, text: &str| Destination::claim(&path, &mut Vec::new())?.write(text);
    for function in &report.functions {
        if let Some((folder, text)) = arguments.certificates.as_ref().zip(report.certificate(function)) {
            write(folder.join(format!("{}.json", function.stem())), &text)?;
        }
        for found in &function.loops {
            match arguments.reproducers.as_ref().zip(function.reproducer(found)) {
                Some((folder, Ok((name, text)))) => write(folder.join(name), &text)?,
                Some((_, Err(cause))) => console::tell(&one_line(&format!(
                    "{}:{}: no reproducer: {cause}",
                    function.file, found.line
                ))),
                None => {}
            }
        }
    }
    Ok(())
}

/// `file` defines the function that the certificate at `path` speaks of.
pub fn check(
    file: &Path,
    path: &Path,
    certificate: &Certificate,
    running: &Running,
    as_json: bool,
) -> Result<u8, BadInput> {
    fs::metadata(file).map_err(|error| BadInput::in_file(file, format!("cannot read the file: {error}")))?;
    let audit = overseen(1.0, running.memory_limit(), |overseer| {
        certificate.clone().check(file, all_cores(), overseer)
    })?;
    let (report, remark, status) = match audit.map_err(|cause| BadInput::in_file(path, cause))? {
        Audit::Accepted { report, is_migrated: false } => (report, "Certificate accepted".to_owned(), 0),
        Audit::Accepted { report, is_migrated: true } => (
            report,
            "Certificate accepted; migrated from an earlier scan, by proving its claims again".to_owned(),
            0,
        ),
        Audit::Rejected(cause) => {
            (Report::default(), one_line(&format!("Certificate rejected: {cause}")), FAILURE)
        }
    };
    tell_skipped(&report);
    let mut json = output::json(&report, &report.findings(&Baseline::default()), None);
    json["check"] = remark.as_str().into();
    let loops = report
        .functions
        .iter()
        .flat_map(|function| function.loops.iter().map(move |found| (function, found)));
    let lines = loops.map(|(function, found)| {
        one_line(&format!("{}:{}: {}", function.file, found.line, found.state.message())) + "\n"
    });
    console::print(&if as_json {
        format!("{json:#}\n")
    } else {
        format!("{remark}\n{}", String::from_iter(lines))
    })?;
    Ok(status)
}
