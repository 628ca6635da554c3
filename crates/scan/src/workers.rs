//! Work that is shared among threads, and done under the caller's limits.

use std::sync::{Mutex, PoisonError};
use std::thread;

use haltiff_smt::Stop;

/// Results are dropped on the workers' stacks, and a typed file may nest deeply.
const STACK_BYTES: usize = 256 << 20;

pub trait Supervisor: Sync {
    /// Runs `work` with terms of its own. If it crashes or is stopped, says why instead.
    fn guard<T: Send + 'static>(&self, work: impl FnOnce(&Stop) -> T + Send + 'static) -> Result<T, String>;

    fn is_interrupted(&self) -> bool;

    /// `done` of `total` things of this kind are done.
    fn progress(&self, title: &'static str, done: usize, total: usize);
}

pub struct Workers<'a, S> {
    pub supervisor: &'a S,
    pub count: usize,
}

impl<S: Supervisor> Workers<'_, S> {
    /// The results are in the order of the items.
    pub fn each<T: Send, R: Send>(
        &self,
        title: &'static str,
        items: Vec<T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let total = items.len();
        let (pending, results) = (Mutex::new(items.into_iter().enumerate()), Mutex::new(Vec::new()));
        let next = || pending.lock().unwrap_or_else(PoisonError::into_inner).next();
        let worker = || {
            while let Some((at, item)) = next() {
                let result = work(item);
                let mut results = results.lock().unwrap_or_else(PoisonError::into_inner);
                results.push((at, result));
                self.supervisor.progress(title, results.len(), total);
            }
        };
        self.supervisor.progress(title, 0, total);
        thread::scope(|scope| {
            // If a thread cannot start, the others do its share.
            for _ in 1..self.count.min(total) {
                _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
            }
            worker();
        });
        let mut results = results.into_inner().unwrap_or_else(PoisonError::into_inner);
        results.sort_by_key(|result| result.0);
        results.into_iter().map(|result| result.1).collect()
    }
}
