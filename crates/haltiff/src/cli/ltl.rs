//! `haltiff ltl MODEL.c FORMULA...`.

use std::path::PathBuf;
use std::time::Duration;

use haltiff::internal::TemporalTask;
use haltiff_c::Options;
use haltiff_ltl::Specification;

use super::BadInput;
use super::options::{Reading, Running, seconds};
use super::outputs::Outputs;
use super::progress::Progress;

#[derive(clap::Args)]
#[group(skip)]
#[command(
    mut_arg("spec", |argument| argument.hide(true)),
    mut_arg("witness", |argument| argument.hide(true)),
    mut_arg("require_termination", |argument| argument.hide(true))
)]
pub struct Arguments {
    /// The C file
    #[arg(value_name = "MODEL.c")]
    model: PathBuf,

    /// G F U ! && || -> over C conditions in double quotes, observed at each loop head: 'G F "x == y"'
    #[arg(value_name = "FORMULA", required = true)]
    formulas: Vec<String>,

    /// Learn a strong bisimulation, which counts steps and so allows X
    #[arg(long)]
    strong: bool,

    /// Time, once every formula is false, to find out for exactly which inputs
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
    let Arguments { model, formulas, strong, refine, reading, running, outputs } = arguments;
    let limits = running.limits()?;
    let specification =
        Specification::parse(formulas, *strong).map_err(|error| BadInput(error.to_string()))?;
    outputs.refuse_termination_options()?;
    let outputs = outputs.prepare(&[model])?;
    let reading = reading.options(Options::default())?;
    if reading.context == haltiff_graph::Context::Library {
        return Err(BadInput::new("temporal formulas are about whole programs, not --context library"));
    }
    let task = TemporalTask { path: model.clone(), reading, specification, refine: *refine };
    let mut progress = Progress::new(running.verbose);
    let answers = task.run(&limits, &mut |activity| progress.show(activity));
    drop(progress);
    outputs.deliver(&answers.map_err(|error| BadInput(error.to_string()))?, None)
}
