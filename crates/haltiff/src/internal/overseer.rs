//! Puts each piece of a scan's work under the watchdog.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use haltiff_scan::Supervisor;
use haltiff_smt::Stop;

use super::watchdog::{Channel, Flow, Halt, Limits, supervise, with_own_terms};

/// Budgets of work end an analysis long before this. It is there for a fault in one of them.
const LONGEST: Duration = Duration::from_secs(300);

pub struct Overseer<'a> {
    pub effort: f64,
    /// For each piece.
    pub memory_mb: u64,
    pub interrupted: Arc<AtomicBool>,
    pub progress: &'a (dyn Fn(&'static str, usize, usize) + Sync),
}

pub fn all_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

impl Supervisor for Overseer<'_> {
    fn guard<T: Send + 'static>(&self, work: impl FnOnce(&Stop) -> T + Send + 'static) -> Result<T, String> {
        let mut limits = Limits::new(
            LONGEST.mul_f64(if self.effort > 1.0 { self.effort.min(1e4) } else { 1.0 }),
            self.memory_mb,
        );
        limits.interrupted = self.interrupted.clone();
        let mut result = None;
        let keep = |message: Option<T>| {
            result = message;
            if result.is_some() { Flow::Finish } else { Flow::Continue }
        };
        let work = |channel: &Channel<T>| channel.send(work(&channel.stop));
        let halt =
            if self.is_interrupted() { None } else { with_own_terms(|| supervise(&limits, work, keep)) };
        // The signal also reaches the preprocessor, whose failure then says nothing about the file.
        match (halt, result.filter(|_| !self.is_interrupted())) {
            (None, Some(result)) => Ok(result),
            (halt, _) => Err(halt.unwrap_or(Halt::Interrupted).to_string()),
        }
    }

    fn is_interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }

    fn progress(&self, title: &'static str, done: usize, total: usize) {
        (self.progress)(title, done, total);
    }
}
