//! Reads each file once. The preprocessor's output comes first, since the cache needs no more than that.

use std::collections::BTreeSet;

use haltiff_c::{Error, Expanded};

use crate::cache::Digest;
use crate::input::Skipped;
use crate::input::{Input, Paths, Unit};
use crate::linked::Linked;
use crate::workers::{Supervisor, Workers};

pub struct Sources {
    files: Vec<(Unit, Expanded)>,
    pub skipped: Vec<Skipped>,
    pub paths: Paths,
    /// It is the same in another checkout, if the scan is given relative paths.
    pub digest: Digest,
}

impl Sources {
    /// The digest covers the options of the build if they are `shown`, as in a reproducer.
    pub fn expand(input: Input, workers: &Workers<impl Supervisor>, shows_options: bool) -> Self {
        let Input { units, mut skipped, paths } = input;
        let root = paths.root().display().to_string();
        let read = workers.each("files", units, |unit| {
            let (copy, root) = (unit.clone(), root.clone());
            let read = workers.supervisor.guard(move |_| {
                let expanded = Expanded::read(&copy.path, &copy.options).map_err(cause)?;
                Ok((digest(&copy, &expanded, &root), expanded))
            });
            (unit, read.flatten())
        });
        let (mut files, mut seen, mut whole) = (Vec::new(), BTreeSet::new(), Digest::default());
        for (unit, read) in read {
            match read {
                // A build lists a file once for each library that it goes into.
                Ok((digest, _)) if !seen.insert((paths.rooted(&unit.path), digest.clone())) => {}
                Ok((digest, expanded)) => {
                    let options = shows_options.then(|| format!("{:?}", unit.options));
                    whole = whole.with(&(&unit.path, paths.rooted(&unit.path), digest, options));
                    files.push((unit, expanded));
                }
                Err(reason) => skipped.push(Skipped { file: unit.path.display().to_string(), reason }),
            }
        }
        Self { files, skipped, paths, digest: whole }
    }

    /// Also returns the files that are no valid C.
    pub fn link(self, workers: &Workers<impl Supervisor>) -> (Vec<Linked>, Vec<Skipped>) {
        let typed = workers.each("files typed", self.files, |(unit, expanded)| {
            let options = unit.options.clone();
            (unit, workers.supervisor.guard(move |_| expanded.typed(&options).map_err(cause)).flatten())
        });
        let (mut files, mut skipped, paths) = (Vec::new(), Vec::new(), self.paths);
        let skip = |unit: &Unit, reason| Skipped { file: unit.path.display().to_string(), reason };
        for (unit, file) in typed {
            match file {
                Ok(file) => match file.wholly_unread() {
                    Some(gap) => skipped
                        .push(skip(&unit, format!("line {}: not modelled: {}", gap.at.line, gap.construct))),
                    None => files.push((unit, file)),
                },
                Err(reason) => skipped.push(skip(&unit, reason)),
            }
        }
        let units = Vec::from_iter(files.iter().map(|file| file.0.clone()));
        let projects =
            workers.supervisor.guard(move |_| Linked::all(files, &paths)).unwrap_or_else(|reason| {
                skipped.extend(units.iter().map(|unit| skip(unit, reason.clone())));
                Vec::new()
            });
        (projects, skipped)
    }
}

fn digest(unit: &Unit, expanded: &Expanded, root: &str) -> String {
    let (options, (source, output)) = (&unit.options, expanded.contents());
    let digest = Digest::default()
        .with(&(options.data_model, options.integers, options.unsigned_char))
        .with_bytes(source);
    let add = |digest: Digest, line: &str| match line.split_once(root) {
        Some((marker, header)) if marker.starts_with("# ") => digest.with(&(marker, header)),
        _ => digest.with_bytes(line.as_bytes()),
    };
    output.lines().fold(digest, add).hex()
}

/// On one line, and without the file's name.
fn cause(error: Error) -> String {
    match error {
        Error::Program { position, cause, .. } => format!("line {}: {cause}", position.line),
        Error::File { cause, .. } | Error::Observation { cause, .. } => cause,
    }
}
