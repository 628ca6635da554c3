//! Runs tools on tasks in parallel.

use std::io::PipeWriter;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fs, thread};

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::{Error, InFile};
use crate::journal::{Journal, fingerprint};
use crate::row::{Row, Status};
use crate::supervisor::{Ending, Supervisors};
use crate::tasks::Task;
use crate::tools::Tool;
use crate::validation::Validators;

/// One tool on one task.
pub struct Run {
    pub task: usize,
    pub tool: usize,
    /// Changes with everything that the result depends on.
    pub key: String,
}

pub struct Runner {
    pub tasks: Vec<Task>,
    pub tools: Vec<Tool>,
    pub validators: Validators,
    pub supervisors: Supervisors,
}

impl Runner {
    /// Task by task, so that an interrupted benchmark has compared the tools on the same tasks.
    pub fn plan(&self) -> Result<Vec<Run>, Error> {
        let mut runs = Vec::new();
        for (task, Task { path, program, expected, options, .. }) in self.tasks.iter().enumerate() {
            let contents = fingerprint(&format!("{path:?} {expected:?} {options:?}"), program.as_ref())?;
            for (tool, Tool { name, fingerprint, .. }) in self.tools.iter().enumerate() {
                let key = format!("{name}-{fingerprint}-{contents}{}", self.validators.fingerprint());
                runs.push(Run { task, tool, key });
            }
        }
        Ok(runs)
    }

    /// Records every run in the journal, until `interrupted` is set. Dropping `lifeline` cancels the runs.
    pub fn run_all(
        &self,
        runs: &[&Run],
        jobs: usize,
        out: &Path,
        journal: &mut Journal,
        lifeline: PipeWriter,
        interrupted: &AtomicBool,
    ) -> Result<(), Error> {
        let next = AtomicUsize::new(0);
        thread::scope(|scope| {
            // Owned here, so that leaving cancels the runs before the scope waits for their threads.
            let _lifeline = lifeline;
            let (sender, results) = mpsc::channel();
            for _ in 0..jobs.min(runs.len()) {
                let (sender, next) = (sender.clone(), &next);
                scope.spawn(move || {
                    while let Some(run) = runs.get(next.fetch_add(1, Ordering::Relaxed)) {
                        let Some(result) = self.run_one(run, out).transpose() else { break };
                        if sender.send((run, result)).is_err() {
                            break;
                        }
                    }
                });
            }
            drop(sender);
            let mut progress = Progress::new(runs.len());
            loop {
                match results.recv_timeout(Duration::from_millis(100)) {
                    Ok((run, row)) => {
                        let row = row?;
                        progress.count(&row);
                        journal.record(&run.key, row)?;
                    }
                    Err(RecvTimeoutError::Timeout) => progress.bar.tick(),
                    Err(RecvTimeoutError::Disconnected) => return Ok(()),
                }
                if interrupted.load(Ordering::Relaxed) {
                    return Ok(());
                }
            }
        })
    }

    /// Gives `None` for a run that was cancelled.
    fn run_one(&self, run: &Run, out: &Path) -> Result<Option<Row>, Error> {
        let (task, tool) = (&self.tasks[run.task], &self.tools[run.tool]);
        let place = format!(
            "{}-{}{}/{}",
            tool.name,
            &tool.fingerprint[..8],
            self.validators.fingerprint(),
            task.name
        );
        let (log, witnesses) = (format!("logs/{place}.log"), format!("witnesses/{place}"));
        let kept = (!self.validators.is_empty()).then(|| out.join(&witnesses));
        let log_path = out.join(&log);
        log_path.parent().map(fs::create_dir_all).transpose().in_file(&log_path)?;
        let command = tool.command(task, kept.is_some());
        let (measured, output) = self.supervisors.run(command, tool.limits, &log_path, kept.as_deref())?;
        if measured.ending == Ending::Cancelled {
            return Ok(None);
        }
        let precondition = tool.precondition(&output).filter(|_| matches!(measured.ending, Ending::Exit(_)));
        let rounded = |value: f64, scale: f64| Some((value * scale).round() / scale);
        let row = Row {
            version: tool.version.clone(),
            exact: precondition.as_ref().map(|precondition| precondition.exact),
            precondition: precondition.map(|precondition| precondition.terminates),
            cpu_seconds: rounded(measured.cpu_seconds, 1e4),
            wall_seconds: rounded(measured.wall_seconds, 1e4),
            peak_mb: rounded(measured.peak_mb, 10.0),
            log: Some(log),
            ..Row::new(task, &tool.name, tool.answer(&measured.ending, &output))
        };
        self.validators.judge(row, task, out, &witnesses, &self.supervisors)
    }
}

/// The progress bar, which indicatif draws only on a terminal.
struct Progress {
    bar: ProgressBar,
    solved: usize,
    wrong: usize,
}

impl Progress {
    fn new(runs: usize) -> Self {
        let style = ProgressStyle::with_template("{elapsed_precise} {wide_bar} {pos}/{len} {msg}")
            .expect("the template is well formed");
        let bar =
            ProgressBar::new(runs as u64).with_style(style).with_finish(indicatif::ProgressFinish::AndClear);
        Self { bar, solved: 0, wrong: 0 }
    }

    fn count(&mut self, row: &Row) {
        self.solved += usize::from(row.solved());
        self.wrong += usize::from(row.status == Status::Wrong);
        self.bar.set_message(format!("({} solved, {} wrong)", self.solved, self.wrong));
        self.bar.inc(1);
    }
}
