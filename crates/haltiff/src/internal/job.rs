//! The one way to run an analysis: read the program, then work on it, all under the watchdog.

use std::sync::Arc;

use haltiff_c::Error;
use haltiff_graph::Program;
use haltiff_report::Outcome;
use haltiff_smt::Stop;

use super::watchdog::{Channel, Flow, Limits, supervise};

/// A sign of life, for a display of progress.
pub enum Activity {
    Tick,
    Note(String),
}

/// The worker's hold on a result that the watchdog keeps, and reports even if the worker never returns.
pub struct Job<'a, R>(&'a Channel<Message<R>>);

enum Message<R> {
    Note(String),
    Change(Box<dyn FnOnce(&mut R) -> Flow + Send>),
    Unreadable(Error),
}

impl<R: AsMut<Outcome>> Job<'_, R> {
    pub fn stop(&self) -> &Stop {
        &self.0.stop
    }

    pub fn note(&self, note: String) {
        self.0.send(Message::Note(note));
    }

    pub fn change(&self, change: impl FnOnce(&mut R) -> Flow + Send + 'static) {
        self.0.send(Message::Change(Box::new(change)));
    }

    /// Ends the job, with the reason if it has more to do. Nobody waits while it frees its solvers.
    pub fn finish(&self, reason: Option<String>) {
        self.change(|result| {
            result.as_mut().ending = reason;
            Flow::Finish
        });
    }
}

/// Reads the program that the result names, and lets `work` fill the result in.
pub fn run_job<R: AsMut<Outcome> + 'static>(
    result: &mut R,
    limits: &Limits,
    observe: &mut dyn FnMut(Activity),
    work: impl FnOnce(&Program, &Job<R>) + Send + 'static,
) -> Result<(), Error> {
    let (path, options) = (result.as_mut().path.clone(), result.as_mut().options.clone());
    let read_and_work = move |channel: &Channel<Message<R>>| match haltiff_c::read(&path, &options) {
        Ok(read) => {
            let (job, read) = (Job(channel), Arc::new(read));
            let shared = read.clone();
            job.change(|result| {
                result.as_mut().read = Some(shared);
                Flow::Continue
            });
            work(&read.1, &job);
        }
        Err(error) => channel.send(Message::Unreadable(error)),
    };
    let mut error = None;
    let halt = supervise(limits, read_and_work, |message| {
        match message {
            None => observe(Activity::Tick),
            Some(Message::Note(note)) => observe(Activity::Note(note)),
            Some(Message::Change(change)) => return change(result),
            Some(Message::Unreadable(cause)) => error = Some(cause),
        }
        Flow::Continue
    });
    if let Some(halt) = halt {
        result.as_mut().ending = Some(halt.to_string());
    }
    error.map_or(Ok(()), Err)
}
