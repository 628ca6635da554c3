//! `haltiff PROGRAM.c`.

use std::path::PathBuf;
use std::time::Duration;

use haltiff::internal::Task;
use haltiff_c::Options;
use haltiff_learn::Learner;

use super::BadInput;
use super::options::{Reading, Running, one_of, seconds};
use super::outputs::Outputs;
use super::progress::Progress;

const LEARNERS: [(&str, Learner); 3] =
    [("auto", Learner::Auto), ("smt", Learner::Smt), ("trace", Learner::Trace)];

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The C file
    #[arg(value_name = "PROGRAM.c", required = true)]
    program: Option<PathBuf>,

    /// The methods to use; smt is bisimulation learning alone
    #[arg(long, value_name = "NAME", default_value = "auto", value_parser = one_of(&LEARNERS))]
    learner: Learner,

    /// Time after a FALSE to make the precondition exact; 0 gives the verdict only
    #[arg(long, value_name = "SECONDS", default_value = "5", value_parser = seconds)]
    refine: Duration,

    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    running: Running,
    #[command(flatten)]
    outputs: Outputs,
}

pub fn run(arguments: &Arguments) -> Result<u8, BadInput> {
    let Arguments { program, learner, refine, reading, running, outputs } = arguments;
    let limits = running.limits()?;
    let path = program.clone().ok_or_else(|| BadInput::new("no program is given"))?;
    let outputs = outputs.prepare(&[&path])?;
    let task =
        Task { path, reading: reading.options(Options::default())?, learner: *learner, refine: *refine };
    let mut progress = Progress::new(running.verbose);
    let outcome = task.run(&limits, &mut |activity| progress.show(activity))?;
    drop(progress);
    outputs.deliver(&outcome, None)
}
