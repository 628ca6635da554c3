//! What is proved about each loop and recursion of the source.

mod culprit;
mod rank;
mod recurring;

use std::collections::BTreeMap;
use std::sync::OnceLock;

use haltiff_cert::{Fate, LoopProof, Proof, Question, Run, Verdict};
use haltiff_graph::Program;
use haltiff_graph::loops::{Loops, SourceLoop};
use haltiff_ir::{LocationId, LoopId, Position, System};

use crate::Outcome;

pub use self::rank::{Rank, Reason};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Loop {
    pub kind: Kind,
    pub position: Position,
    pub end_line: u32,
    pub function: String,
    pub status: Status,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Loop,
    Recursion,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Status {
    /// No run goes round it for ever.
    Ends(Reason),
    /// The run from the diverging input never leaves it.
    Hangs,
    /// Neither is proved. The names are what its exit depends on.
    Open(Vec<String>),
}

impl Status {
    pub fn word(&self) -> &'static str {
        match self {
            Self::Ends(_) => "ends",
            Self::Hangs => "hangs",
            Self::Open(_) => "open",
        }
    }
}

impl Loop {
    /// The loop of a question that the proof answers.
    pub fn ending(program: &Program, source: &SourceLoop, question: &Question, proof: &Proof) -> Self {
        let is_fuel = |variable| question.is_fuel(variable);
        let reason = rank::reason(proof.system(), &proof.certificate().partition, source, &is_fuel);
        described(program, source, Status::Ends(reason))
    }

    pub fn open(program: &Program, source: &SourceLoop) -> Self {
        described(program, source, Status::Open(source.depends_on(program)))
    }

    /// What is known of it, as a sentence.
    pub fn explanation(&self) -> String {
        crate::text::status(self)
    }

    /// What drops, in C.
    pub fn rank(&self) -> Option<&str> {
        match &self.status {
            Status::Ends(Reason::Drops(ranks)) => match ranks.as_slice() {
                [Rank { text, is_c: true }] => Some(text),
                _ => None,
            },
            Status::Ends(_) | Status::Hangs | Status::Open(_) => None,
        }
    }
}

/// The source's loops beside the evidence.
pub(crate) struct Survey<'a> {
    program: &'a Program,
    proof: &'a Proof,
    stays: &'a OnceLock<Option<Vec<Vec<LocationId>>>>,
    loops: Loops,
    alone: BTreeMap<LoopId, &'a LoopProof>,
    /// The locations in each loop, in all its inlined copies.
    members: Vec<Vec<LocationId>>,
    /// Whether a run may get to a construct that is not modelled, after which it could be anywhere.
    has_gaps: bool,
}

impl Outcome {
    /// The loops and recursions that the user has written, in the order of the source.
    pub fn loops(&self) -> Vec<Loop> {
        let Some((_, program)) = self.read.as_deref() else { return Vec::new() };
        let (survey, source) = (Survey::of(self), Loops::new(program));
        let endless = survey.as_ref().and_then(|survey| survey.culprit()?.named);
        let describe = |(index, source): (usize, &SourceLoop)| {
            let status = match survey.as_ref().and_then(|survey| survey.reason(source)) {
                _ if endless == Some(index) => Status::Hangs,
                Some(reason) => Status::Ends(reason),
                None => Status::Open(source.depends_on(program)),
            };
            described(program, source, status)
        };
        let written = source.all.iter().enumerate().filter(|(_, source)| is_written(source));
        let mut loops: Vec<Loop> = written.map(describe).collect();
        loops.sort_by_key(|found| found.position);
        loops
    }

    /// The loops of which a proof of their own would tell more, the smallest first.
    pub fn unproved_loops(&self) -> Vec<LoopId> {
        let Some(survey) = Survey::of(self) else { return Vec::new() };
        // In spite of gaps, a proof tells where a run that a partition steers cannot stay.
        if survey.has_gaps && (self.verdict() != Verdict::False || survey.proof.lasso().is_some()) {
            return Vec::new();
        }
        let endless = survey.culprit().map(|culprit| culprit.within).unwrap_or_default();
        let mut ids = Vec::from_iter((0..survey.members.len()).filter(|id| !survey.is_left(*id)));
        ids.retain(|id| !endless.contains(id));
        ids.sort_by_key(|id| survey.members[*id].len());
        ids
    }
}

impl<'a> Survey<'a> {
    pub fn of(outcome: &'a Outcome) -> Option<Self> {
        let (program, proof) = (&outcome.read.as_ref()?.1, outcome.proof.as_ref()?);
        let (loops, locations) = (Loops::new(program), &proof.system().locations);
        let mut members = vec![Vec::new(); loops.all.len()];
        for (at, location) in locations.iter().enumerate() {
            location.within.iter().for_each(|id| members[*id].push(at));
        }
        let mut edges = locations.iter().flat_map(|location| &location.edges);
        let has_gaps = proof.verdict() != Verdict::True
            && edges.any(|edge| locations[edge.target].unmodelled().is_some());
        let alone = outcome.loop_proofs.iter().map(|proof| (proof.id(), proof)).collect();
        Some(Self { program, proof, stays: &outcome.stays, loops, alone, members, has_gaps })
    }

    fn system(&self) -> &'a System {
        self.proof.system()
    }

    /// The lines that call a built-in function with a loop that is not proved to end.
    pub fn open_calls(&self) -> Vec<u32> {
        let open = self.loops.all.iter().filter(|source| !is_written(source) && !self.is_left(source.id));
        let locations = open.flat_map(|source| &self.members[source.id]);
        let lines = locations.filter_map(|at| Some(self.system().locations[*at].called_at?.line));
        Vec::from_iter(std::collections::BTreeSet::from_iter(lines))
    }

    /// Whether no run of the system stays in the loop.
    fn is_left(&self, id: LoopId) -> bool {
        let partition = &self.proof.certificate().partition;
        self.proof.verdict() == Verdict::True
            || self.alone.contains_key(&id)
            || self.members[id].iter().all(|at| partition.region(*at, Fate::Terminates).is_true())
    }

    fn reason(&self, source: &SourceLoop) -> Option<Reason> {
        let certificate = self.proof.certificate();
        Some(match self.alone.get(&source.id) {
            _ if self.has_gaps || !self.is_left(source.id) => return None,
            _ if certificate.run == Some(Run::Ends) => Reason::Followed,
            Some(alone) => rank::reason(alone.system(), alone.partition(), source, &|_| false),
            None => rank::reason(self.system(), &certificate.partition, source, &|_| false),
        })
    }
}

fn described(program: &Program, source: &SourceLoop, status: Status) -> Loop {
    let kind = if source.is_recursion { Kind::Recursion } else { Kind::Loop };
    let function = program.function(source.function).name.clone();
    Loop { kind, position: source.position, end_line: source.end_line, function, status }
}

/// The library functions that are built in have no lines.
fn is_written(source: &SourceLoop) -> bool {
    source.position.line > 0
}
