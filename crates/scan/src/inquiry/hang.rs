//! The search for a run that never leaves one of the open loops, from a function that other files can call.

use std::collections::{BTreeSet, VecDeque};
use std::time::Duration;

use haltiff_cert::{Lasso, Proof, Run, Verdict, check};
use haltiff_graph::Function;
use haltiff_graph::loops::Loops;
use haltiff_hunt::Hunt;
use haltiff_learn::{Learner, Problem, Progress, Settings, learn_within};
use haltiff_lower::Detail;
use haltiff_machine::Machine;
use haltiff_report::loops::{Kind, Status};
use haltiff_report::{Cause, Outcome};

use super::stage::Stage;
use super::{Inquiry, Target, granted};
use crate::answer::REPRODUCER_NAME;
use crate::answer::{Hang, State};
use crate::calls::Node;

const MOST_ENTRIES: usize = 2;
const LONGEST_PATH: usize = 7;
const MOST_HANGS: usize = 3;
/// The sizes that the system may have with the callees that it inlines, and that runs may follow.
const INLINED: usize = 400;
const EXECUTED: usize = 5000;
/// The work for small code. An instruction of a large program takes longer than it is charged, so it gets less.
const HUNTING_WORK: u64 = 250_000;
const LEARNING_WORK: u64 = 400_000;
const SMALL_SIZE: usize = 200;
const LEAST_SHARE: u64 = 8;
/// Work limits the learners, and no clock.
const UNHURRIED: Duration = Duration::from_secs(24 * 3600);

/// The most characters of the values in a message. The reproducer has them all.
const LONGEST_VALUES: usize = 200;

impl Inquiry<'_> {
    /// What becomes of the open loops that have a hang.
    pub(super) fn hangs(&self, mut open: Vec<Target>) -> Vec<(Target, State)> {
        if open.is_empty() {
            return Vec::new();
        }
        let paths = self.paths_from_outside();
        let mut direct = self.hangs_from(&[self.function], &mut open.clone(), MOST_HANGS);
        let mut hangs = Vec::new();
        // A run from a caller is also one from the function itself, only harder to find.
        let is_promising =
            |path: &Vec<Node>| !direct.is_empty() || self.size(&path.iter().copied().collect()) <= SMALL_SIZE;
        for path in Vec::from_iter(paths.into_iter().filter(is_promising)) {
            let most = MOST_HANGS - hangs.len();
            hangs.extend(if path.len() == 1 {
                std::mem::take(&mut direct)
            } else {
                self.hangs_from(&path, &mut open, most)
            });
        }
        let unconfirmed =
            direct.into_iter().filter(|(target, _)| open.contains(target)).map(|(target, hang)| {
                let reason = format!(
                    "called directly, it {}; whether its callers let it hang is not known",
                    hang.message
                );
                (target, State::Open { reason })
            });
        hangs
            .into_iter()
            .map(|(target, hang)| (target, State::Hangs(Box::new(hang))))
            .chain(unconfirmed)
            .collect()
    }

    /// `path` leads from the function up to the entry. The loops that hang are no longer `open`.
    fn hangs_from(&self, path: &[Node], open: &mut Vec<Target>, most: usize) -> Vec<(Target, Hang)> {
        let calls = &self.linked.calls;
        let mut follows = BTreeSet::from_iter(path.iter().chain(calls.group(self.function)).copied());
        let callees =
            follows.iter().flat_map(|node| &calls.callees[*node]).filter(|node| !follows.contains(node));
        let room = self.affordable(INLINED).saturating_sub(self.size(&follows));
        follows.extend(self.inlined(&Vec::from_iter(callees.copied()), room));
        let executed = self.executed(path, self.affordable(EXECUTED));
        let stage = Stage::new(self.linked, path[path.len() - 1], follows, Some(executed));
        let next = || {
            let (target, hang) = (!open.is_empty()).then(|| self.hang(&stage, path, open))??;
            open.retain(|other| *other != target);
            Some((target, hang))
        };
        std::iter::from_fn(next).take(most).collect()
    }

    fn share(&self, work: u64, functions: &BTreeSet<Node>) -> u64 {
        self.work(work) / (1 + (self.size(functions) / SMALL_SIZE) as u64).min(LEAST_SHARE)
    }

    /// The shortest ways up from the function to one that other files can call, or that nothing calls.
    fn paths_from_outside(&self) -> Vec<Vec<Node>> {
        let (mut seen, mut pending) =
            (BTreeSet::from([self.function]), VecDeque::from([vec![self.function]]));
        let mut paths = Vec::new();
        while let Some(path) =
            pending.pop_front().filter(|path| path.len() <= LONGEST_PATH && paths.len() < MOST_ENTRIES)
        {
            let top = path[path.len() - 1];
            let callers = &self.linked.calls.callers[top];
            if self.linked.is_exposed(top) || callers.iter().all(|caller| *caller == top) {
                paths.push(path);
            } else {
                let unseen = callers.iter().filter(|caller| seen.insert(**caller));
                pending.extend(unseen.map(|caller| [&path[..], &[*caller]].concat()));
            }
        }
        paths
    }

    fn hang(&self, stage: &Stage, path: &[Node], open: &[Target]) -> Option<(Target, Hang)> {
        let numbers = Vec::from_iter(open.iter().map(|target| target.number.to_string()));
        let (proof, detail) = self.settle(
            format!("loop {} of {}: a hang", numbers.join(" or "), self.names(path.iter().copied())),
            stage,
            || self.search(stage, open),
            |document, detail, solver| {
                let system = stage.system(detail)?;
                check(system, &Machine::new(stage.program()), document.certificate(system).ok()?, solver).ok()
            },
        )?;
        let outcome = self.outcome(stage, proof, detail);
        let target = self.culprit(stage, &outcome, open)?;
        Some((target, self.describe(stage, &outcome, path, target)?))
    }

    fn search(&self, stage: &Stage, open: &[Target]) -> Option<(Proof, Detail)> {
        let machine = Machine::new(stage.program());
        let run = self.hunt(stage, &machine, open);
        (run.is_some() || self.size(&stage.follows) <= self.affordable(SMALL_SIZE)).then_some(())?;
        let problem = Problem {
            system: stage.system(Detail::Coarse)?,
            finer: &|| stage.system(Detail::Fine).cloned(),
            executable: &machine,
            guide: &|_, _| (run.clone(), false),
        };
        let learner = if run.is_some() { Learner::Guided } else { Learner::Symbolic };
        let (settings, mut proofs) =
            (Settings { learner, refine: UNHURRIED, stop: self.stop.clone() }, Vec::new());
        learn_within(
            &problem,
            &settings,
            self.share(LEARNING_WORK, stage.runs_follow.as_ref()?),
            &mut |progress| match progress {
                Progress::Found(found) if found.proof.verdict() == Verdict::False => {
                    proofs.push((found.proof, if found.fine { Detail::Fine } else { Detail::Coarse }));
                }
                Progress::Found(_) | Progress::Note(_) => {}
            },
        );
        // A better precondition may come with a run that hangs elsewhere.
        let is_wanted = |(proof, detail): &(Proof, Detail)| {
            self.culprit(stage, &self.outcome(stage, proof.clone(), *detail), open).is_some()
        };
        proofs.into_iter().rfind(is_wanted)
    }

    fn hunt(&self, stage: &Stage, machine: &Machine, open: &[Target]) -> Option<Run> {
        let example = stage.program().example.as_deref()?;
        let loops = Loops::new(example).all;
        let sources =
            loops.iter().filter(|source| open.iter().any(|target| self.is(*target, example, source)));
        let ids = BTreeSet::from_iter(sources.map(|source| source.id));
        let members = loops.iter().filter(|source| ids.contains(&source.id));
        let names = BTreeSet::from_iter(members.map(|source| &example.function(source.function).name));
        let work = self.share(HUNTING_WORK, stage.runs_follow.as_ref()?);
        let is_wanted = |function: &Function| names.contains(&function.name);
        let accepts = |lasso: &Lasso| {
            let within = &lasso.pivot.within;
            within
                .iter()
                .find(|id| loops[**id].is_tangled)
                .or(within.last())
                .is_some_and(|id| ids.contains(id))
        };
        (!ids.is_empty()).then(|| Hunt::aimed(machine, &is_wanted, &accepts).resume(work, self.stop))?
    }

    fn outcome(&self, stage: &Stage, proof: Proof, detail: Detail) -> Outcome {
        let (units, (read, companions)) =
            (&self.linked.units, stage.as_read(self.settings.reproducers.is_some()));
        let unit = &units[self.linked.calls.keys[stage.entry].0];
        let options =
            haltiff_c::Options { entry: self.linked.name(stage.entry).to_owned(), ..unit.options.clone() };
        let companions = companions.into_iter().map(|file| units[file].path.clone()).collect();
        Outcome {
            read: Some(read),
            proof: Some(proof),
            detail,
            companions,
            ..Outcome::new(unit.path.clone(), options)
        }
    }

    /// The open loop that the checked run never leaves.
    fn culprit(&self, stage: &Stage, outcome: &Outcome, open: &[Target]) -> Option<Target> {
        let endless = outcome.loops().into_iter().find(|found| found.status == Status::Hangs)?;
        let (program, is_recursion) = (stage.program(), endless.kind == Kind::Recursion);
        let source = stage.loops().all.iter().find(|source| {
            (source.position, source.is_recursion, &program.function(source.function).name)
                == (endless.position, is_recursion, &endless.function)
        })?;
        // In a knot, the run need not pass through this function at all.
        let is_shared = is_recursion && !self.linked.calls.group(self.function).is_empty();
        open.iter().copied().find(|target| {
            self.is(*target, program, source)
                || (is_shared
                    && stage.entry == self.function
                    && self.sources(stage, *target).any(|own| own.id == source.id))
        })
    }

    fn describe(&self, stage: &Stage, outcome: &Outcome, path: &[Node], target: Target) -> Option<Hang> {
        let (cause, entry, condition) =
            (outcome.cause()?, outcome.options.entry.clone(), outcome.ending_condition());
        let call = format!("{entry}({})", abridged(outcome.hanging_values()?));
        let from = if path.len() > 1 { format!(", from {entry}") } else { String::new() };
        let message = match (cause, &condition) {
            (Cause::Arguments | Cause::NoExit, Some(condition)) if outcome.is_exact() => match cause {
                Cause::NoExit => format!("never ends: no path leaves it; {entry} ends iff {condition}"),
                _ => format!("ends iff {condition}{from}"),
            },
            (Cause::Arguments, None) if outcome.is_exact() => format!("hangs for every input: {call}"),
            (Cause::Arguments, _) => format!("hangs for some arguments: {call}"),
            (Cause::Data, _) => format!("hangs on some data: {call}"),
            (Cause::Outside, _) => format!("hangs while other code gives the same answers: {call}"),
            (Cause::NoExit, _) => format!("never ends: no path leaves it{from}"),
        };
        let mut assumptions = Vec::from_iter(outcome.assumptions().iter().map(ToString::to_string));
        let callees = stage.follows.iter().flat_map(|node| &self.linked.calls.callees[*node]);
        let passed = BTreeSet::from_iter(callees.copied().filter(|callee| !stage.follows.contains(callee)));
        assumptions.extend((condition.is_some() && !passed.is_empty()).then(|| granted(&self.names(passed))));
        let reproducer = self
            .settings
            .reproducers
            .as_ref()
            .map(|folder| haltiff_report::reproducer(outcome, &folder.join(REPRODUCER_NAME)));
        let mut details = haltiff_report::json(outcome);
        details
            .as_object_mut()?
            .retain(|key, _| ["inputs", "precondition", "diverging_input"].contains(&key.as_str()));
        let path = self.trail(stage, outcome, target, &call);
        Some(Hang { cause, entry, message, details, assumptions, path, reproducer })
    }
}

/// Zeros go first, since they are what a search starts with.
fn abridged(values: String) -> String {
    if values.len() <= LONGEST_VALUES {
        return values;
    }
    let (telling, mut length) = (values.split(", ").filter(|part| !part.ends_with(" = 0")), 0);
    let fits = |part: &&str| {
        length += part.len() + 2;
        length <= LONGEST_VALUES
    };
    Vec::from_iter(telling.take_while(fits).chain(["…"])).join(", ")
}
