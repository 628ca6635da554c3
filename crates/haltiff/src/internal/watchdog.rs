//! Runs work on a thread of its own, and returns at a limit even if the work does not.

use std::ops::RangeInclusive;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{fmt, thread};

use haltiff_ir::Terms;
use haltiff_smt::Stop;

use super::memory::Meter;

/// Deeply nested programs and terms are walked by recursion. Pages that are not touched cost nothing.
const STACK_BYTES: usize = 512 << 20;
/// How often the limits are looked at. A message wakes the watchdog at once.
const TICK: Duration = Duration::from_millis(20);
/// How long stopped work may take to hand over what it has.
const GRACE: Duration = Duration::from_millis(400);
/// Memory may still be growing, so this wait is shorter.
const GRACE_AT_MEMORY_LIMIT: Duration = Duration::from_millis(100);

#[derive(Debug, Clone)]
pub struct Limits {
    started: Instant,
    timeout: Duration,
    memory_mb: u64,
    /// A signal handler may set it.
    pub interrupted: Arc<AtomicBool>,
}

/// Why work did not come to its own end.
#[derive(Debug, Clone, PartialEq)]
pub enum Halt {
    Timeout(Duration),
    MemoryLimit(u64),
    Interrupted,
    Failed(String),
}

/// What the watchdog is to do after a message or a tick.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Continue,
    /// Stop the work after this time, unless a limit comes first.
    Within(Duration),
    /// Nothing more is needed.
    Finish,
}

/// The work's side of the watchdog.
pub struct Channel<Message> {
    pub stop: Stop,
    sender: Sender<Result<Message, String>>,
}

impl<Message> Channel<Message> {
    pub fn send(&self, message: Message) {
        // Nobody listens once the watchdog has given up.
        let _ = self.sender.send(Ok(message));
    }
}

impl Limits {
    /// The time counts from now.
    pub fn new(timeout: Duration, memory_mb: u64) -> Self {
        Self { started: Instant::now(), timeout, memory_mb, interrupted: Arc::default() }
    }

    /// For work that follows: what is left of the time, within the bounds. A signal no longer counts.
    pub fn sequel(&self, bounds: RangeInclusive<Duration>) -> Self {
        let is_interrupted = self.interrupted.load(Ordering::Relaxed);
        let left =
            if is_interrupted { Duration::ZERO } else { self.timeout.saturating_sub(self.started.elapsed()) };
        Self::new(left.clamp(*bounds.start(), *bounds.end()), self.memory_mb)
    }

    fn exceeded(&self, timeout: Duration, meter: Option<&Meter>) -> Option<Halt> {
        if self.interrupted.load(Ordering::Relaxed) {
            Some(Halt::Interrupted)
        } else if self.started.elapsed() >= timeout {
            Some(Halt::Timeout(self.timeout))
        } else {
            meter
                .and_then(Meter::megabytes)
                .filter(|taken| *taken >= self.memory_mb)
                .map(|_| Halt::MemoryLimit(self.memory_mb))
        }
    }
}

impl fmt::Display for Halt {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Timeout(limit) => write!(out, "timeout after {} s", limit.as_secs_f64()),
            Self::MemoryLimit(limit) => write!(out, "memory limit of {limit} MB reached"),
            Self::Interrupted => out.write_str("interrupted"),
            Self::Failed(cause) => write!(out, "internal error: {cause}"),
        }
    }
}

/// Runs `work`, and passes each of its messages to `listen`, and `None` at each tick.
///
/// Returns when the work ends or `listen` has had enough, and tells whether the work had been halted. At a
/// limit it requests the stop, and listens only a moment longer. It never waits for the thread, so work
/// should send its result before it drops what is slow to drop.
pub fn supervise<Message: Send + 'static>(
    limits: &Limits,
    work: impl FnOnce(&Channel<Message>) + Send + 'static,
    mut listen: impl FnMut(Option<Message>) -> Flow,
) -> Option<Halt> {
    let (sender, receiver) = mpsc::channel();
    let (stop, meter) = (Stop::default(), Arc::new(OnceLock::new()));
    let own_meter = meter.clone();
    let work = move |channel: &Channel<Message>| {
        own_meter.get_or_init(Meter::start);
        work(channel);
    };
    if let Err(error) = spawn(Channel { stop: stop.clone(), sender }, work) {
        return Some(Halt::Failed(format!("cannot start a thread: {error}")));
    }
    let (mut timeout, mut halt) = (limits.timeout, None);
    // The next tick, or the end of the grace once the work is halted.
    let mut wake = Instant::now() + TICK.min(timeout);
    loop {
        if Instant::now() >= wake {
            if halt.is_some() {
                break;
            }
            halt = limits.exceeded(timeout, meter.get().and_then(Option::as_ref));
            wake = Instant::now()
                + match halt {
                    None => TICK,
                    Some(Halt::MemoryLimit(_)) => GRACE_AT_MEMORY_LIMIT,
                    Some(_) => GRACE,
                };
            if halt.is_some() {
                stop.request();
            }
        }
        let message = match receiver.recv_timeout(wake.saturating_duration_since(Instant::now())) {
            Ok(Ok(message)) => Some(message),
            Err(RecvTimeoutError::Timeout) => None,
            Ok(Err(panic)) => return halt.or(Some(Halt::Failed(panic))),
            Err(RecvTimeoutError::Disconnected) => break,
        };
        match listen(message) {
            Flow::Continue => {}
            Flow::Within(time) => timeout = timeout.min(limits.started.elapsed().saturating_add(time)),
            Flow::Finish => break,
        }
    }
    stop.request();
    halt
}

fn spawn<Message: Send + 'static>(
    channel: Channel<Message>,
    work: impl FnOnce(&Channel<Message>) + Send + 'static,
) -> std::io::Result<()> {
    let terms = Terms::current();
    let guarded = move || {
        terms.adopt();
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| work(&channel))) {
            let text =
                panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
            let _ = channel.sender.send(Err(text.unwrap_or("a panic").to_owned()));
        }
    };
    thread::Builder::new().name("analysis".to_owned()).stack_size(STACK_BYTES).spawn(guarded).map(drop)
}

/// Calls `work` on a stack as large as that of the analysis, or on this one if there is no room for it.
pub fn on_large_stack<T: Send>(work: impl Fn() -> T + Sync) -> T {
    let terms = Terms::current();
    let adopting = || {
        terms.adopt();
        work()
    };
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, adopting) {
            Ok(worker) => worker.join().unwrap_or_else(|panic| resume_unwind(panic)),
            Err(_) => work(),
        }
    })
}

/// Gives `work` a store of terms that is freed afterwards. Its result must hold no term.
pub fn with_own_terms<T>(work: impl FnOnce() -> T) -> T {
    let outer = Terms::current();
    Terms::default().adopt();
    let result = work();
    outer.adopt();
    result
}
