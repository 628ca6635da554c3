//! A termination analyzer for C that says for exactly which inputs a program ends.
//!
//! [`analyze`] is the one entry point:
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

use std::path::Path;

pub use analysis::{Analysis, Cause, Input, Predicate, Verdict};
pub use error::Error;
pub use options::{Context, DataModel, Integers, Learner, Options};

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
