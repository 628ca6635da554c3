//! A random walk through the runs. Where one ends, it goes back to an earlier draw and changes it.
//!
//! The walk is cut into episodes, each with a style of its own, whose lengths follow Luby's sequence.

use haltiff_cert::Run;
use haltiff_ir::{Draw, Event, Executable, Execution, Int, Site};

use super::guess::Guesser;
use super::lasso::{Outcome, make_lasso};
use super::repeat::{Mark, Samples, Sighting};

const EPISODE_FUEL: u64 = 50_000;
const DRAW_FUEL: u64 = 20;
/// Samples and forks are taken at every chance until they have cost this much in an episode...
const FREE_OVERHEAD: u64 = 100_000;
/// ...and then more rarely, until the run gets this many times their fuel.
const MAX_SPACING: u64 = 16;
const MAX_CHECKPOINTS: usize = 200;
const LONGEST_STAY: u64 = 1 << 29;
const MAX_DRAWS: usize = 1 << 20;
/// A state that has led nowhere so often is taken for a dead end.
const MAX_VISITS: u32 = 30;

pub struct Walk<'a> {
    executable: &'a dyn Executable,
    guesser: Guesser,
    run: Box<dyn Execution<'a> + 'a>,
    at: Mark,
    /// The sites and values of the draws on the path.
    sites: Vec<usize>,
    values: Vec<Int>,
    samples: Samples,
    /// The instructions up to the last draw.
    last_draw: u64,
    /// The first is at the first draw of every run.
    checkpoints: Vec<Checkpoint<'a>>,
    episode: Episode,
    /// A run that had long drawn nothing when its episode was over, to be followed on its own.
    stayer: Option<Box<Self>>,
}

struct Checkpoint<'a> {
    run: Box<dyn Execution<'a> + 'a>,
    at: Mark,
    draw: Draw,
}

#[derive(Default)]
struct Episode {
    number: u64,
    spent: u64,
    /// The part of `spent` that went into samples and forks.
    overhead: u64,
    next_sample: u64,
    next_fork: u64,
    /// Whether a change is undone if it makes the run shorter, which climbs through nested conditions.
    climbs: bool,
    /// The instructions of the run before the last change, and the checkpoint of that change.
    last_change: Option<(u64, usize)>,
}

impl<'a> Walk<'a> {
    pub fn new(executable: &'a dyn Executable, constants: Vec<Int>) -> Self {
        Self {
            executable,
            guesser: Guesser::new(constants),
            run: executable.start(),
            at: Mark::default(),
            sites: Vec::new(),
            values: Vec::new(),
            samples: Samples::default(),
            last_draw: 0,
            checkpoints: Vec::new(),
            episode: Episode { number: 1, ..Episode::default() },
            stayer: None,
        }
    }

    pub fn has_choices(&self) -> bool {
        !self.checkpoints.is_empty()
    }

    pub fn suggest(&mut self, inputs: Vec<(Site, Int)>) {
        self.guesser.suggest(inputs);
        self.begin_episode();
    }

    pub fn resume(&mut self, mut fuel: u64) -> Outcome {
        while fuel > 0 {
            let (before, spent) = (fuel, self.episode.spent);
            let event = self.run.advance(&mut fuel);
            self.at.instructions += before - fuel;
            let outcome = match event {
                Event::Head(_) => self.pass_head(),
                Event::Draw(draw) if self.at.draws < MAX_DRAWS => {
                    self.answer(draw);
                    Outcome::Paused
                }
                Event::OutOfFuel => Outcome::Paused,
                Event::Ended if !self.has_choices() => Outcome::Found(Run::Ends),
                Event::Draw(_) | Event::Ended | Event::Branch | Event::Stuck(_) => self.backtrack(),
            };
            if !matches!(outcome, Outcome::Paused) {
                return outcome;
            }
            let extra = self.episode.spent - spent;
            self.episode.spent += before - fuel;
            fuel = fuel.saturating_sub(extra);
            if self.has_choices() && self.episode.spent > EPISODE_FUEL * luby(self.episode.number) {
                self.keep_stayer();
                self.begin_episode();
            }
        }
        Outcome::Paused
    }

    fn keep_stayer(&mut self) {
        if self.stayer.is_none() && self.at.instructions > self.last_draw + EPISODE_FUEL / 4 {
            let (run, values) = (self.run.fork(), self.values.clone());
            self.stayer =
                Some(Box::new(Self { run, at: self.at, values, ..Self::new(self.executable, Vec::new()) }));
        }
    }

    /// Follows a stayer for as long as it draws nothing. A float that absorbs its step repeats only after millions.
    pub fn follow_stayer(&mut self, fuel: u64) -> Option<Outcome> {
        let mut stayer = self.stayer.take()?;
        match stayer.resume(fuel) {
            Outcome::Paused if !stayer.has_choices() && stayer.at.instructions < LONGEST_STAY => {
                self.stayer = Some(stayer)
            }
            Outcome::Found(found @ Run::Lasso { .. }) => return Some(Outcome::Found(found)),
            _ => {}
        }
        Some(Outcome::Paused)
    }

    fn begin_episode(&mut self) {
        if self.has_choices() {
            self.return_to(0);
        }
        self.guesser.begin_episode();
        self.samples.forget_abandoned();
        let climbs = self.guesser.rng.bool();
        self.episode = Episode { number: self.episode.number + 1, climbs, ..Episode::default() };
    }

    /// Accounts for a sample or a fork, and says after how many instructions the next one is due.
    /// In the long run that depends on the state alone, so the samples of a cycle repeat too.
    fn pay_overhead(&mut self) -> u64 {
        self.episode.overhead += self.samples.cost;
        self.episode.spent += self.samples.cost;
        self.at.instructions + self.samples.cost * MAX_SPACING.min(self.episode.overhead / FREE_OVERHEAD)
    }

    fn pass_head(&mut self) -> Outcome {
        self.at.heads += 1;
        if self.at.instructions < self.episode.next_sample {
            return Outcome::Paused;
        }
        let sighting = self.samples.add(&*self.run, self.at);
        self.episode.next_sample = self.pay_overhead();
        match sighting {
            Sighting::Repeat(earlier) => self.conclude(earlier),
            Sighting::Abandoned(times) if times > MAX_VISITS && !self.episode.climbs => self.backtrack(),
            Sighting::New | Sighting::Abandoned(_) => Outcome::Paused,
        }
    }

    fn answer(&mut self, draw: Draw) {
        let site = self.guesser.number(&draw.site);
        let forks = !self.has_choices()
            || (self.at.instructions >= self.episode.next_fork
                && self.guesser.is_free(site)
                && self.checkpoints.last().is_some_and(|last| last.at.draws < self.at.draws));
        let value = self.guesser.next(site, &draw, &self.values);
        if forks {
            if self.checkpoints.len() == MAX_CHECKPOINTS {
                self.checkpoints.remove(self.guesser.rng.usize(1..MAX_CHECKPOINTS));
                self.episode.last_change = None;
            }
            self.checkpoints.push(Checkpoint { run: self.run.fork(), at: self.at, draw });
            self.episode.next_fork = self.pay_overhead();
        }
        self.run.supply(Some(&value));
        self.last_draw = self.at.instructions;
        self.sites.push(site);
        self.values.push(value);
        self.at.draws += 1;
        self.episode.spent += DRAW_FUEL;
    }

    fn backtrack(&mut self) -> Outcome {
        if !self.has_choices() {
            return Outcome::Exhausted;
        }
        self.episode.spent += DRAW_FUEL + self.samples.cost;
        if let Some((length, checkpoint)) = self.episode.last_change.take()
            && self.at.instructions < length
        {
            self.guesser.undo_change();
            self.return_to(checkpoint);
            return Outcome::Paused;
        }
        // Near draws are the likeliest cause of the end, but any may be.
        let (count, rng) = (self.checkpoints.len(), &mut self.guesser.rng);
        let window = count.min(1 << rng.u32(..=count.ilog2() + 2));
        let index = count - rng.usize(1..=window);
        let later: Vec<_> =
            self.sites.iter().skip(self.checkpoints[index].at.draws + 1).take(8).copied().collect();
        self.episode.last_change = self.episode.climbs.then_some((self.at.instructions, index));
        self.return_to(index);
        let draw = &self.checkpoints[index].draw;
        let site = self.guesser.number(&draw.site);
        self.guesser.change(site, draw, &self.values, &later);
        Outcome::Paused
    }

    fn return_to(&mut self, index: usize) {
        self.checkpoints.truncate(index + 1);
        let checkpoint = &self.checkpoints[index];
        (self.run, self.at) = (checkpoint.run.fork(), checkpoint.at);
        self.values.truncate(self.at.draws);
        self.sites.drain(self.at.draws..).for_each(|site| self.guesser.retract(site));
        self.samples.truncate(self.at);
        (self.episode.next_sample, self.episode.next_fork) = (0, 0);
    }

    fn conclude(&mut self, earlier: Mark) -> Outcome {
        match make_lasso(self.executable, &self.values, earlier, self.at) {
            None => self.backtrack(),
            Some(Outcome::Overflowing(found)) if !self.has_choices() => Outcome::Found(found),
            Some(outcome) => {
                self.begin_episode();
                outcome
            }
        }
    }
}

/// 1, 1, 2, 1, 1, 2, 4, ...: within a logarithm of the best fixed length for restarts, whatever that is.
fn luby(mut number: u64) -> u64 {
    while !(number + 1).is_power_of_two() {
        number -= (1 << number.ilog2()) - 1;
    }
    number.div_ceil(2)
}
