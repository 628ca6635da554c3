//! Progress on standard error: the learner's notes on request, and otherwise a spinner on a terminal.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use haltiff::internal::Activity;
use indicatif::{ProgressBar, ProgressStyle};

use super::console;

const SPINNER_DELAY: Duration = Duration::from_secs(1);

/// The spinner is cleared when this is dropped.
pub struct Progress {
    verbose: bool,
    started: Instant,
    latest: String,
    spinner: Option<ProgressBar>,
}

impl Progress {
    pub fn new(verbose: bool) -> Self {
        Self { verbose, started: Instant::now(), latest: "reading the program".to_owned(), spinner: None }
    }

    pub fn show(&mut self, activity: Activity) {
        let elapsed = self.started.elapsed();
        match activity {
            Activity::Note(note) if self.verbose => {
                console::tell(&format!("[{:6.3} s] {note}", elapsed.as_secs_f64()))
            }
            Activity::Note(note) => self.latest = note,
            Activity::Tick if self.verbose || elapsed < SPINNER_DELAY || !io::stderr().is_terminal() => {}
            Activity::Tick => {
                let spinner = self.spinner.get_or_insert_with(|| {
                    let style = ProgressStyle::with_template("{spinner} {wide_msg}");
                    ProgressBar::new_spinner().with_style(style.unwrap_or(ProgressStyle::default_spinner()))
                });
                spinner.set_message(format!("{} s: {}", elapsed.as_secs(), self.latest));
                spinner.tick();
            }
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.spinner.iter().for_each(ProgressBar::finish_and_clear);
    }
}
