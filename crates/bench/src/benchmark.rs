//! One benchmark from its settings to its report.

use std::fs;
use std::io::PipeWriter;
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;

use crate::error::{Error, InFile};
use crate::journal::Journal;
use crate::row::{Row, Status};
use crate::runner::{Run, Runner};
use crate::summary::Detail;
use crate::supervisor::{Limits, Supervisors};
use crate::tools::{Tool, ToolRequest};
use crate::validation::Validators;
use crate::{baseline, import, output, summary, tasks};

pub struct Settings {
    /// `.set` files, task definitions, folders and programs.
    pub tasks: Vec<PathBuf>,
    pub tools: Vec<ToolRequest>,
    /// In the order in which each witness is given to them.
    pub validators: Vec<ToolRequest>,
    /// For each validation, in place of the competition's limit.
    pub validation_seconds: Option<f64>,
    pub limits: Limits,
    pub jobs: usize,
    pub out: PathBuf,
    pub imports: Vec<PathBuf>,
    /// The folder of an earlier benchmark. It may be `out`.
    pub baseline: Option<PathBuf>,
    /// The arguments that make this program pass its next argument to [`supervise`](crate::supervise).
    pub supervisor_arguments: Vec<String>,
}

pub struct Report {
    /// The text for a terminal.
    pub summary: String,
    /// The number of wrong answers, imported ones aside.
    pub wrong: usize,
    /// The number of runs that an interruption has left to do.
    pub remaining: usize,
}

/// A benchmark whose tasks, tools and other inputs have all been found and read.
pub struct Benchmark {
    settings: Settings,
    runner: Runner,
    lifeline: PipeWriter,
    runs: Vec<Run>,
    journal: Journal,
    imported: Vec<Row>,
    baseline: Option<Vec<Row>>,
    notes: Vec<String>,
}

impl Benchmark {
    /// Reports every fault in the settings before any task is run.
    pub fn prepare(settings: Settings) -> Result<Self, Error> {
        let mut notes = Vec::new();
        let tasks = tasks::collect(&settings.tasks, &mut notes)?;
        let imported = import::read(&settings.imports, &tasks, &mut notes)?;
        let baseline = settings.baseline.as_deref().map(output::read_results).transpose()?;
        let (supervisors, lifeline) = Supervisors::new(&settings.supervisor_arguments)?;
        let tools = Tool::find_all(&settings.tools, settings.limits, &supervisors)?;
        let validators = Validators::find(&settings.validators, settings.validation_seconds, &supervisors)?;
        let runner = Runner { tasks, tools, validators, supervisors };
        let runs = runner.plan()?;

        fs::create_dir_all(&settings.out).in_file(&settings.out)?;
        let journal = Journal::open(&settings.out)?;
        let done = runs.iter().filter(|run| journal.get(&run.key).is_some()).count();
        if done > 0 {
            notes.push(format!("resuming: {done} of {} runs are done", runs.len()));
        }
        if journal.len() > done {
            let unused = journal.len() - done;
            notes.push(format!(
                "saved results not used, being of other tasks, options, limits or builds: {unused}"
            ));
        }
        Ok(Self { settings, runner, lifeline, runs, journal, imported, baseline, notes })
    }

    /// What the user should know before the runs start.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Does the runs that are left, or stops once `interrupted` is set, and writes the results so far.
    pub fn run(self, interrupted: &AtomicBool) -> Result<Report, Error> {
        let Self { settings, runner, lifeline, runs, mut journal, imported, baseline, .. } = self;
        let pending: Vec<&Run> = runs.iter().filter(|run| journal.get(&run.key).is_none()).collect();
        runner.run_all(&pending, settings.jobs, &settings.out, &mut journal, lifeline, interrupted)?;

        let saved = |run: &Run| {
            // A task's name and set depend on what it is run with.
            let task = &runner.tasks[run.task];
            Some(Row { task: task.name.clone(), set: task.set.clone(), ..journal.get(&run.key)?.clone() })
        };
        let mut rows: Vec<Row> = runs.iter().filter_map(saved).collect();
        let remaining = runs.len() - rows.len();
        let wrong = rows.iter().filter(|row| row.status == Status::Wrong).count();
        rows.extend(imported);

        let changes = baseline.map(|before| baseline::compare(&before, &rows)).unwrap_or_default();
        let text = |detail| summary::text(&rows, detail) + &changes;
        output::write(&settings.out, &rows, settings.limits, &text(Detail::Full))?;
        Ok(Report { summary: text(Detail::Short), wrong, remaining })
    }
}
