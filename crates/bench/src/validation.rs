//! Gives the witnesses of a run to validators, as SV-COMP does.

use std::path::Path;

use crate::error::{Error, InFile};
use crate::journal::short_hash;
use crate::row::{Answer, Judgement, Row, Validation, Verdict};
use crate::supervisor::{Ending, GRAPHML_WITNESS, Limits, Supervisors, YAML_WITNESS};
use crate::tasks::Task;
use crate::tools::{Tool, ToolRequest, Witness};

/// The competition's limits for a validator.
const VIOLATION_SECONDS: f64 = 90.0;
const CORRECTNESS_SECONDS: f64 = 900.0;
const MEGABYTES: u64 = 7000;

pub struct Validators {
    tools: Vec<Tool>,
    seconds: Option<f64>,
}

impl Validators {
    pub fn find(
        requests: &[ToolRequest],
        seconds: Option<f64>,
        supervisors: &Supervisors,
    ) -> Result<Self, Error> {
        if let Some(request) = requests.iter().find(|request| request.is_haltiff()) {
            return Err(request.error("not a validator; choose from ultimate, cpachecker"));
        }
        let limits = Limits { seconds: seconds.unwrap_or(VIOLATION_SECONDS), megabytes: MEGABYTES };
        Ok(Self { tools: Tool::find_all(requests, limits, supervisors)?, seconds })
    }

    pub fn is_empty(&self) -> bool {
        self.tools.is_empty()
    }

    /// A suffix that changes with the validators, their options and their limits. Without any, it is empty.
    pub fn fingerprint(&self) -> String {
        let each: Vec<_> = self.tools.iter().map(|tool| (&tool.name, &tool.fingerprint)).collect();
        if self.is_empty() {
            String::new()
        } else {
            format!("-{}", &short_hash(format!("{each:?} {:?}", self.seconds))[..8])
        }
    }

    /// Adds to the row what they make of the witnesses in `folder`, or gives `None` if that was cancelled.
    ///
    /// One confirmation is enough. A wrong verdict costs its points whatever they say.
    pub fn judge(
        &self,
        mut row: Row,
        task: &Task,
        out: &Path,
        folder: &str,
        supervisors: &Supervisors,
    ) -> Result<Option<Row>, Error> {
        if self.is_empty() || !row.solved() {
            return Ok(Some(row));
        }
        let terminates = row.verdict == Verdict::True;
        // GraphML has no form for a proof of termination.
        let (seconds, names) = match terminates {
            true => (CORRECTNESS_SECONDS, [YAML_WITNESS, GRAPHML_WITNESS]),
            false => (VIOLATION_SECONDS, [GRAPHML_WITNESS, YAML_WITNESS]),
        };
        let limits = Limits { seconds: self.seconds.unwrap_or(seconds), megabytes: MEGABYTES };
        for (name, tool) in names.into_iter().flat_map(|name| self.tools.iter().map(move |tool| (name, tool)))
        {
            let file = format!("{folder}/{name}");
            let path = std::path::absolute(out.join(&file)).in_file(out)?;
            let witness = Witness {
                path: path.to_string_lossy().into_owned(),
                is_yaml: name == YAML_WITNESS,
                terminates,
            };
            let Some(command) = tool.validation_command(task, &witness, limits).filter(|_| path.is_file())
            else {
                continue;
            };
            let log = format!("{file}.{}.log", tool.name);
            let (measured, output) = supervisors.run(command, limits, &out.join(&log), None)?;
            if measured.ending == Ending::Cancelled {
                return Ok(None);
            }
            let answer = tool.answer(&measured.ending, &output);
            let judgement = match answer {
                Answer::Decided { terminates: theirs } if theirs == terminates => Judgement::Confirmed,
                Answer::Decided { .. } => Judgement::Rejected,
                _ => Judgement::Unconfirmed,
            };
            let (validator, version) = (tool.name.clone(), tool.version.clone());
            let (reason, cpu_seconds) =
                (Row::new(task, &validator, answer).reason, (measured.cpu_seconds * 1e4).round() / 1e4);
            row.validations.push(Validation {
                validator,
                version,
                file,
                judgement,
                reason,
                cpu_seconds,
                log,
            });
            if judgement == Judgement::Confirmed {
                break;
            }
        }
        row.witness = row.validations.iter().map(|run| run.judgement).min().or(Some(Judgement::Unconfirmed));
        Ok(Some(row))
    }
}
