//! The report, and the files that were asked for.

use haltiff::internal::on_large_stack;
use haltiff_cert::Verdict;
use haltiff_report::Outcome;

use super::{BadInput, FAILURE, console};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// Print one JSON object and nothing else
    #[arg(long)]
    json: bool,

    /// Exit with 1 unless the verdict is TRUE
    #[arg(long)]
    require_termination: bool,
}

impl Outputs {
    /// Returns the exit status.
    pub fn deliver(&self, outcome: &Outcome) -> Result<u8, BadInput> {
        console::print(&on_large_stack(|| {
            if self.json {
                format!("{:#}\n", haltiff_report::json(outcome))
            } else {
                haltiff_report::text(outcome)
            }
        }))?;
        Ok(if self.require_termination && outcome.verdict() != Verdict::True { FAILURE } else { 0 })
    }
}
