//! A termination analyzer for C that says for exactly which inputs a program ends.
//!
//! [`analyze`] answers for one program or function, and [`scan`] for every loop of a project:
//!
//! ```
//! use haltiff::{Options, Verdict, analyze};
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("countdown.c");
//! std::fs::write(&path, "void countdown(int n) { while (n != 0) n--; }")?;
//! let mut options = Options::default();
//! options.entry = "countdown".to_owned();
//!
//! let analysis = analyze(&path, &options)?;
//! assert_eq!(analysis.verdict, Verdict::False);
//! assert!(analysis.exact);
//! assert_eq!(analysis.terminates.c, "n >= 0");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

mod analysis;
mod error;
#[doc(hidden)]
pub mod internal;
mod options;
mod project;

use std::path::Path;

pub use analysis::{Analysis, Cause, Input, Predicate, Verdict};
pub use error::Error;
pub use options::{Context, DataModel, Integers, Learner, Options};
pub use project::{Function, Scan, ScanOptions, Status};

/// Finds out for which inputs the C program at `path` ends.
///
/// It returns within a moment of [`Options::timeout`], with what is proved by then. The work is done on a
/// thread of its own, which may outlive the call until the solver finishes its last query.
///
/// # Errors
///
/// If the file cannot be read or is not valid C. Valid C that haltiff cannot model is no error: its
/// verdict is [`Verdict::Unknown`].
pub fn analyze(path: impl AsRef<Path>, options: &Options) -> Result<Analysis, Error> {
    let limits = internal::Limits::new(options.timeout, options.memory_limit_mb);
    let task = internal::Task {
        path: path.as_ref().to_owned(),
        reading: options.reading(),
        learner: options.learner.into_internal(),
        refine: options.refine,
    };
    internal::with_own_terms(|| {
        let outcome = task.run(&limits, &mut |_| {}).map_err(Error)?;
        Ok(internal::on_large_stack(|| Analysis::of(&outcome)))
    })
}

/// Answers for each function with a loop or recursion in these files, folders or compilation databases.
///
/// Work limits it and no clock, so the result is the same on any machine and with any number of workers.
///
/// # Errors
///
/// If no file can be read, or an option is wrong. A file that is not valid C is only skipped.
pub fn scan(paths: &[impl AsRef<Path>], options: &ScanOptions) -> Result<Scan, Error> {
    let request = options.request(paths.iter().map(|path| path.as_ref().to_owned()).collect());
    let (effort, memory_mb) = (options.effort, options.memory_limit_mb);
    let overseer =
        internal::Overseer { effort, memory_mb, interrupted: Default::default(), progress: &|_, _, _| {} };
    internal::on_large_stack(|| haltiff_scan::scan(&request, &overseer).map(Scan::of).map_err(Error))
}
