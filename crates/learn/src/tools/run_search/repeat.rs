//! Notices that a path comes back to a state.

use std::hash::{DefaultHasher, Hasher};

use haltiff_ir::{Execution, View};
use rustc_hash::FxHashMap;

const MAX_SAMPLES: usize = 1 << 20;

/// A place on a path.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mark {
    pub heads: u64,
    pub draws: usize,
    pub instructions: u64,
}

pub enum Sighting {
    New,
    /// The state has been on so many paths that were given up.
    Abandoned(u32),
    /// The path was in this state before.
    Repeat(Mark),
}

/// Hashes of the states at some of the heads of one path.
#[derive(Default)]
pub struct Samples {
    samples: Vec<Sample>,
    /// The index of each sample's hash.
    on_path: FxHashMap<u64, usize>,
    abandoned: FxHashMap<u64, u32>,
    /// The fuel that the last sample, or a fork, is worth.
    pub cost: u64,
}

struct Sample {
    hash: u64,
    mark: Mark,
    call: u64,
}

impl Samples {
    pub fn add(&mut self, run: &dyn Execution, mark: Mark) -> Sighting {
        if self.samples.len() > MAX_SAMPLES {
            *self = Self::default();
        }
        self.cost = 20;
        let call = run.innermost_call();
        let descends = self.samples.last().is_some_and(|last| last.call != call && run.is_active(last.call));
        if descends && let Sighting::Repeat(earlier) = self.add_view(run, mark, View::CALL) {
            return Sighting::Repeat(earlier);
        }
        self.add_view(run, mark, View::RUN)
    }

    fn add_view(&mut self, run: &dyn Execution, mark: Mark, view: View) -> Sighting {
        let snapshot = run.snapshot(view);
        self.cost += snapshot.len() as u64 / 2;
        let hash = hash(&snapshot) ^ u64::from(view.callers);
        let earlier = self.on_path.insert(hash, self.samples.len()).map(|index| &self.samples[index]);
        let repeat =
            earlier.filter(|earlier| view.callers || run.is_active(earlier.call)).map(|earlier| earlier.mark);
        self.samples.push(Sample { hash, mark, call: run.innermost_call() });
        match (repeat, self.abandoned.get(&hash)) {
            (Some(earlier), _) => Sighting::Repeat(earlier),
            (None, Some(times)) => Sighting::Abandoned(*times),
            (None, None) => Sighting::New,
        }
    }

    /// Gives up the part of the path after the mark.
    pub fn truncate(&mut self, mark: Mark) {
        if self.abandoned.len() > MAX_SAMPLES {
            self.abandoned.clear();
        }
        while let Some(sample) = self.samples.pop_if(|sample| sample.mark.heads > mark.heads) {
            self.on_path.remove(&sample.hash);
            *self.abandoned.entry(sample.hash).or_default() += 1;
        }
    }

    pub fn forget_abandoned(&mut self) {
        self.abandoned.clear();
    }
}

pub fn hash(snapshot: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    hasher.write(snapshot);
    hasher.finish()
}
