//! Proofs that no run goes round a loop for ever: in its own function, or else at each call of that.

use std::collections::BTreeSet;

use haltiff_cert::{Question, Start};
use haltiff_learn::{Support, answer_question};
use haltiff_lower::Detail;
use haltiff_report::loops::Loop;

use super::{Inquiry, Target};
use crate::answer::State;
use crate::calls::Node;

struct Attempt {
    name: &'static str,
    /// The sizes that may be inlined for the calls in the loop, and for the other calls.
    inlined: (usize, usize),
    start: Start,
    detail: Detail,
    support: Support,
    work: u64,
    /// It is not made if the functions that it follows are larger together.
    largest: usize,
}

const ALONE: Attempt = Attempt {
    name: "alone",
    inlined: (0, 0),
    start: Start::Anywhere,
    detail: Detail::Coarse,
    support: Support::Nothing,
    work: 50_000,
    largest: usize::MAX,
};
const WITH_CALLEES: Attempt = Attempt {
    name: "with small callees",
    inlined: (400, 0),
    support: Support::Guards,
    largest: 1500,
    ..ALONE
};
const FROM_ENTRY: Attempt = Attempt {
    name: "from the entry",
    inlined: (200, 100),
    start: Start::Entry,
    support: Support::Summaries,
    work: 100_000,
    largest: 300,
    ..ALONE
};
const WITH_MEMORY: Attempt = Attempt {
    name: "with more of memory",
    inlined: (100, 0),
    detail: Detail::Fine,
    largest: 150,
    ..WITH_CALLEES
};
const OWN: [Attempt; 4] = [ALONE, WITH_CALLEES, FROM_ENTRY, WITH_MEMORY];
const FROM_CALLER: Attempt =
    Attempt { name: "from a caller", support: Support::Guards, work: 60_000, largest: 500, ..FROM_ENTRY };
/// Much of a long function is usually beside the point of one loop, and leaves no trace in its system.
const LARGEST_ALONE: usize = 3000;
/// The most callers above the function on one path, and on all paths together.
const HIGHEST_CLIMB: usize = 3;
const MOST_CALLERS: usize = 12;

#[derive(Default)]
struct Proved {
    /// As the first proof explains it. `None` if no run gets to the loop.
    explained: Option<Loop>,
    assumptions: BTreeSet<String>,
}

impl Proved {
    fn absorb(&mut self, other: Self) {
        self.explained = self.explained.take().or(other.explained);
        self.assumptions.extend(other.assumptions);
    }
}

impl Inquiry<'_> {
    pub(super) fn prove(&self, target: Target, assumptions: &mut BTreeSet<String>) -> State {
        let (mut tried, claims) = (Vec::new(), self.claims.borrow().len());
        let own = OWN.iter().find_map(|attempt| {
            let follows = self.followed(target, attempt, &[self.function]);
            let setting = (follows.clone(), attempt.start, attempt.detail, attempt.support);
            (!tried.contains(&setting)).then(|| tried.push(setting))?;
            self.attempt(target, attempt, &[self.function], follows)
        });
        let condition = if own.is_some() { "" } else { ", at each call in its file" };
        let Some(proved) =
            own.or_else(|| self.at_callers(target, &[self.function], &mut MOST_CALLERS.clone()))
        else {
            self.claims.borrow_mut().truncate(claims);
            return State::Open { reason: self.why_open(target) };
        };
        assumptions.extend(proved.assumptions);
        let reason = proved.explained.as_ref().map_or("no run gets to it".to_owned(), Loop::explanation);
        let rank = proved.explained.as_ref().and_then(Loop::rank).map(str::to_owned);
        State::Ends { reason: reason + condition, rank }
    }

    /// Covers every run that gets to the loop through `path`, which leads from the function up to a caller.
    fn at_callers(&self, target: Target, path: &[Node], left: &mut usize) -> Option<Proved> {
        let (calls, top) = (&self.linked.calls, *path.last()?);
        if self.linked.has_other_callers(top) || path.len() > HIGHEST_CLIMB {
            return None;
        }
        // Calls that every graph follows need no proof of their own.
        let is_followed = |caller: &Node| {
            *caller == top
                || (target.is_recursion
                    && path.contains(caller)
                    && calls.group(self.function).contains(caller))
        };
        let callers = Vec::from_iter(calls.callers[top].iter().filter(|caller| !is_followed(caller)));
        if callers.is_empty() || callers.iter().any(|caller| path.contains(caller)) {
            return None;
        }
        *left = left.checked_sub(callers.len())?;
        let mut all = Proved::default();
        for caller in callers {
            let path = [path, &[*caller]].concat();
            let proved =
                self.attempt(target, &FROM_CALLER, &path, self.followed(target, &FROM_CALLER, &path));
            all.absorb(proved.or_else(|| self.at_callers(target, &path, left))?);
        }
        Some(all)
    }

    fn followed(&self, target: Target, attempt: &Attempt, path: &[Node]) -> BTreeSet<Node> {
        let calls = &self.linked.calls;
        let mut followed = BTreeSet::from_iter(path.iter().copied());
        followed.extend(if target.is_recursion { calls.group(self.function) } else { &[] });
        let room = self.affordable(attempt.largest).saturating_sub(self.size(&followed));
        let others =
            |nodes: Vec<Node>| Vec::from_iter(nodes.into_iter().filter(|node| !followed.contains(node)));
        let inside =
            self.inlined(&others(self.called_in(target)), self.affordable(attempt.inlined.0).min(room));
        let room = room - self.size(&inside);
        let around = others(path.iter().flat_map(|node| &calls.callees[*node]).copied().collect());
        followed.extend(
            inside.into_iter().chain(self.inlined(&around, self.affordable(attempt.inlined.1).min(room))),
        );
        followed
    }

    fn attempt(
        &self,
        target: Target,
        attempt: &Attempt,
        path: &[Node],
        follows: BTreeSet<Node>,
    ) -> Option<Proved> {
        let is_alone = follows.len() == 1 && attempt.detail == Detail::Coarse;
        let largest = attempt.largest.max(if is_alone { LARGEST_ALONE } else { 0 });
        (self.size(&follows) <= self.affordable(largest)).then_some(())?;
        let (stage, mut all) = (self.stage(*path.last()?, follows), Proved::default());
        let sources = Vec::from_iter(self.sources(&stage, target));
        // A graph lacks the loop where dead code is left out, but also where a call is not modelled.
        (!sources.is_empty() || !stage.has_gaps()).then_some(())?;
        for (number, source) in sources.into_iter().enumerate() {
            let question = std::cell::LazyCell::new(|| {
                Some(Question::new(
                    stage.system(attempt.detail)?,
                    source.id,
                    source.is_tangled,
                    attempt.start,
                ))
            });
            let name = format!(
                "loop {}.{number} of {}: {}",
                target.number,
                self.names(path.iter().copied()),
                attempt.name
            );

            let found = self.settle(
                name,
                &stage,
                || {
                    Some((
                        answer_question(
                            question.as_ref()?,
                            attempt.support,
                            self.work(attempt.work),
                            self.stop,
                        )?,
                        attempt.detail,
                    ))
                },
                |document, _, solver| {
                    let question = question.as_ref()?;
                    question.check(document.certificate(question.system()).ok()?, solver).ok()
                },
            );
            let (proof, _) = found?;
            let explained = Some(Loop::ending(stage.program(), source, question.as_ref()?, &proof));
            all.absorb(Proved {
                explained,
                assumptions: proof.assumptions().iter().map(ToString::to_string).collect(),
            });
        }
        Some(all)
    }

    fn why_open(&self, target: Target) -> String {
        let alone = self.stage(self.function, BTreeSet::new());
        let kind = if target.is_recursion { "recursion" } else { "loop" };
        let explained =
            self.sources(&alone, target).map(|source| Loop::open(alone.program(), source).explanation());
        let depends =
            explained.filter_map(|text| Some(format!("; the {kind} {}", text.strip_prefix("it ")?))).next();
        let others = self.names(
            self.linked.calls.group(self.function).iter().copied().filter(|node| *node != self.function),
        );
        let shared = (target.is_recursion && !others.is_empty())
            .then(|| format!("; the recursion passes through {others}"));
        format!("no rank found{}", shared.or(depends).unwrap_or_default())
    }
}
