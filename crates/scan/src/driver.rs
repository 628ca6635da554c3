//! Reads the files, and shares the functions out among the workers.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use haltiff_c::Error;
use haltiff_smt::Stop;

use crate::answer::{Function, Loop, Report, State};
use crate::cache::{Cache, Digest};
use crate::calls::Node;
use crate::input::Build;
use crate::input::Input;
use crate::inquiry::{self, Settings, Source};
use crate::linked::{Linked, Subject};
use crate::reading::Sources;
use crate::request::Request;
use crate::workers::{Supervisor, Workers};

/// A report without functions is no error. One for which no file could be read is.
pub fn scan(request: &Request, supervisor: &impl Supervisor) -> Result<Report, Error> {
    let open = |folder: &std::path::PathBuf| {
        Cache::open(folder).map_err(|error| Error::File {
            path: folder.clone(),
            cause: format!("cannot use the cache: {error}"),
        })
    };
    let cache = request.cache.as_ref().map(open).transpose()?.unwrap_or_default();
    let (input, workers) = (Input::gather(request)?, Workers { supervisor, count: request.jobs });
    let build = request.wants_certificates.then(|| Build::of(&input, request.effort));
    let settings = Settings {
        effort: request.effort,
        reproducers: request.reproducers.clone(),
        keeps_claims: build.is_some(),
    };
    let mut sources = Sources::expand(input, &workers, settings.reproducers.is_some());
    let (mut skipped, digest) =
        (std::mem::take(&mut sources.skipped), sources.digest.clone().with(&settings).hex());
    let entry = cache.entry(|key| key.with(&(&digest, &request.functions, &request.excluded, request.shard)));
    let mut report = match entry.load() {
        Some(report) => report,
        None => {
            let paths = sources.paths.clone();
            let (projects, untyped) = sources.link(&workers);
            if projects.is_empty() && !supervisor.is_interrupted() {
                skipped.extend(untyped);
                return Err(nothing_read(request, &skipped));
            }
            let mut subjects = Subject::all(&projects);
            let is_selected = select(request, &subjects, |subject| !paths.is_excluded(&subject.file));
            let is_selected =
                if supervisor.is_interrupted() { is_selected.unwrap_or_default() } else { is_selected? };
            subjects.truncate(is_selected.len());
            let mut round = Round {
                shared: Arc::new(Shared { projects, subjects, settings, cache }),
                digest,
                answers: BTreeMap::new(),
                is_whole: true,
            };
            let functions = round.run(&is_selected, &workers);
            let report = Report { functions, skipped: untyped, ..Report::default() };
            if round.is_whole && !supervisor.is_interrupted() {
                entry.store(&report);
            }
            report
        }
    };
    report.skipped.extend(skipped);
    report.skipped.sort_by(|a, b| (&a.file, &a.reason).cmp(&(&b.file, &b.reason)));
    report.skipped.dedup();
    Ok(Report { is_interrupted: supervisor.is_interrupted(), build, ..report })
}

fn nothing_read(request: &Request, skipped: &[crate::Skipped]) -> Error {
    let causes = skipped.iter().map(|skipped| format!("\n{}: {}", skipped.file, skipped.reason));
    let cause = if skipped.is_empty() { "there is no C file to scan" } else { "no file could be read" };
    Error::File {
        path: request.paths.first().cloned().unwrap_or_default(),
        cause: cause.to_owned() + &String::from_iter(causes),
    }
}

/// For each subject, whether the request asks for it.
fn select(
    request: &Request,
    subjects: &[Subject],
    is_included: impl Fn(&Subject) -> bool,
) -> Result<Vec<bool>, Error> {
    if let Some(name) =
        request.functions.iter().find(|name| subjects.iter().all(|subject| subject.name != **name))
    {
        let path = request.paths.first().cloned().unwrap_or_default();
        return Err(Error::File {
            path,
            cause: format!("no file that could be read defines the function `{name}`"),
        });
    }
    let is_selected = |subject: &Subject| {
        let number = || Digest::default().with(&(&subject.rooted_file, &subject.name)).number();
        (request.functions.is_empty() || request.functions.contains(&subject.name))
            && request.shard.is_none_or(|shard| number() % shard.count + 1 == shard.number)
            && is_included(subject)
    };
    Ok(subjects.iter().map(is_selected).collect())
}

struct Shared {
    projects: Vec<Linked>,
    subjects: Vec<Subject>,
    settings: Settings,
    cache: Cache,
}

struct Round {
    shared: Arc<Shared>,
    digest: String,
    /// By subject.
    answers: BTreeMap<usize, Function>,
    /// Whether no analysis has been cut off.
    is_whole: bool,
}

impl Round {
    fn run(&mut self, is_selected: &[bool], workers: &Workers<impl Supervisor>) -> Vec<Function> {
        let shared = self.shared.clone();
        let Shared { projects, subjects, .. } = &*shared;
        let is_candidate = |at: &usize| {
            subjects[*at].copies.iter().any(|(index, node)| projects[*index].is_candidate(*node))
        };
        let mut listed =
            Vec::from_iter((0..subjects.len()).filter(|at| is_selected[*at]).filter(is_candidate));
        self.answer(listed.clone(), "functions", workers);
        listed.retain(|at| !self.answers[at].loops.is_empty());

        // Whether a function returns may rest on callees that nobody has asked about.
        let blocked = self.blocked();
        let mut needed = BTreeSet::new();
        for (index, linked) in projects.iter().enumerate() {
            let copies = listed.iter().flat_map(|at| &subjects[*at].copies);
            let roots = copies.filter(|copy| copy.0 == index && !blocked[index][copy.1]).map(|copy| copy.1);
            let reached = haltiff_graph::walks::reached(&linked.calls.reach, roots);
            let is_reached =
                |at: &usize| subjects[*at].copies.iter().any(|copy| copy.0 == index && reached[copy.1]);
            needed.extend((0..subjects.len()).filter(is_reached).filter(|at| !self.answers.contains_key(at)));
        }
        self.answer(Vec::from_iter(needed), "callees", workers);
        let blocked = self.blocked();
        let mut subject_of = Vec::from_iter(projects.iter().map(|linked| vec![0; linked.files.len()]));
        for (at, subject) in subjects.iter().enumerate() {
            subject.copies.iter().for_each(|(index, node)| subject_of[*index][*node] = at);
        }
        let function = |at: usize| {
            let returns = subjects[at].copies.iter().all(|(index, node)| !blocked[*index][*node]);
            let copies = subjects[at].copies.iter().filter(|_| returns);
            let below = copies
                .flat_map(|(index, node)| self.leanings_below(&projects[*index], &subject_of[*index], *node));
            let callee_assumptions = Vec::from_iter(BTreeSet::from_iter(below));
            Function { returns, callee_assumptions, ..self.answers[&at].clone() }
        };
        listed.into_iter().map(function).collect()
    }

    /// What the return of a function leans on, besides the proofs of its own loops.
    fn leanings_below(&self, linked: &Linked, subject_of: &[usize], top: Node) -> Vec<String> {
        let (mut found, mut seen, mut pending) = (Vec::new(), BTreeSet::from([top]), vec![top]);
        while let Some(node) = pending.pop() {
            pending.extend(linked.calls.reach[node].iter().filter(|callee| seen.insert(**callee)));
            let Some(key) = linked.calls.keys.get(node) else { continue };
            if linked.project.behaviour(*key).calls_unknown {
                found.push("returns: unknown code returns".to_owned());
            }
            let own =
                self.answers.get(&subject_of[node]).filter(|_| node != top).map(|callee| &callee.assumptions);
            found.extend(
                own.into_iter().flatten().map(|assumption| format!("in {}: {assumption}", linked.name(node))),
            );
        }
        found
    }

    /// By project and node: whether it may lead to a function that is known not to be proved.
    fn blocked(&self) -> Vec<Vec<bool>> {
        let unproved = self.answers.iter().filter(|(_, function)| !function.ends());
        let unproved = Vec::from_iter(unproved.flat_map(|(at, _)| &self.shared.subjects[*at].copies));
        let of_project = |(index, linked): (usize, &Linked)| {
            let foreign = (0..linked.files.len()).filter(|node| linked.calls.calls_unknown_loop[*node]);
            linked
                .calls
                .leading_to(unproved.iter().filter(|copy| copy.0 == index).map(|copy| copy.1).chain(foreign))
        };
        self.shared.projects.iter().enumerate().map(of_project).collect()
    }

    fn answer(&mut self, mut wanted: Vec<usize>, title: &'static str, workers: &Workers<impl Supervisor>) {
        let Shared { projects, subjects, cache, .. } = &*self.shared;
        let size = |(index, node): (usize, Node)| {
            projects[index].project.behaviour(projects[index].calls.keys[node]).size
        };
        // With the largest first, no worker is left alone with one at the end.
        wanted.sort_by_key(|at| std::cmp::Reverse(size(subjects[*at].copies[0])));
        let answered = workers.each(title, wanted, |at| {
            let Subject { name, rooted_file, line, .. } = &subjects[at];
            let entry = cache.entry(|key| key.with(&(&self.digest, rooted_file, line, name)));
            let analyse = || {
                let shared = self.shared.clone();
                let function = workers.supervisor.guard(move |stop| {
                    let Shared { projects, subjects, settings, cache } = &*shared;
                    answer(&subjects[at], projects, settings, &|_| Source::Learners(cache), stop)
                })?;
                entry.store(&function);
                Ok(function)
            };
            (at, entry.load().map_or_else(analyse, Ok))
        });
        for (at, function) in answered {
            self.is_whole &= function.is_ok();
            self.answers.insert(at, function.unwrap_or_else(|reason| unanswered(&subjects[at], reason)));
        }
    }
}

fn named(subject: &Subject) -> Function {
    let Subject { name, file, rooted_file, line, .. } = subject;
    let (file, rooted_file) = (file.display().to_string(), rooted_file.display().to_string());
    Function { name: name.clone(), file, rooted_file, line: *line, ..Function::default() }
}

fn unanswered(subject: &Subject, reason: String) -> Function {
    let (line, state) = (subject.line, State::Open { reason });
    Function {
        loops: vec![Loop { line, column: 1, end_line: line, is_recursion: false, state }],
        ..named(subject)
    }
}

/// Each loop is as bad as in the worst copy of the function. `source` is given the number of the copy.
pub(crate) fn answer<'a>(
    subject: &Subject,
    projects: &[Linked],
    settings: &Settings,
    source: &dyn Fn(usize) -> Source<'a>,
    stop: &Stop,
) -> Function {
    let (mut function, mut assumptions) = (named(subject), BTreeSet::new());
    let mut loops = Vec::new();
    for (copy, (index, node)) in subject.used_copies(projects).into_iter().enumerate() {
        let answer = inquiry::answer(&projects[index], node, settings, source(copy), stop);
        loops.extend(answer.loops);
        assumptions.extend(answer.assumptions);
        function.has_gap |= answer.has_gap;
        function.claims.extend(settings.keeps_claims.then_some(answer.claims));
    }
    let place = |found: &Loop| (found.line, found.column, found.is_recursion);
    loops.sort_by_key(|found| (place(found), found.state.order()));
    loops.dedup_by_key(|found| place(found));
    for at in 0..loops.len() {
        let Loop { end_line, is_recursion, .. } = loops[at];
        let mut inner = loops[at + 1..].iter().take_while(|inner| inner.line <= end_line && !is_recursion);
        if let Some(unproved) = inner.find(|inner| inner.state.word() != "ends")
            && loops[at].state.word() == "ends"
        {
            loops[at].state = State::Around { line: unproved.line };
        }
    }
    Function { loops, assumptions: assumptions.into_iter().collect(), ..function }
}
