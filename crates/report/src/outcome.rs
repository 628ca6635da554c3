//! What a run of haltiff has found.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use haltiff_c::{Options, Source};
use haltiff_cert::{LoopProof, Proof, Verdict};
use haltiff_graph::Program;
use haltiff_ir::{Assumption, Input, Int, LocationId};
use haltiff_lower::Detail;

#[derive(Debug, Clone)]
pub struct Outcome {
    pub path: PathBuf,
    pub options: Options,
    /// `None` if the run was stopped before it had read the file.
    pub read: Option<Arc<(Source, Program)>>,
    /// `None` if the run was stopped before it had a system.
    pub proof: Option<Proof>,
    /// Proofs about single loops of that system.
    pub loop_proofs: Vec<LoopProof>,
    /// The level of the system that the proof is about.
    pub detail: Detail,
    /// Why the run ended, if it had more to do.
    pub ending: Option<String>,
    pub statistics: Statistics,
    /// The other files of its project that the program needs.
    pub companions: Vec<PathBuf>,
    /// Where the proof's endless run stays, which is dear to work out. [`Outcome::set_proof`] resets it.
    pub stays: Arc<OnceLock<Option<Vec<Vec<LocationId>>>>>,
}

#[derive(Debug, Clone, Default)]
pub struct Statistics {
    pub method: Option<&'static str>,
    pub rounds: u64,
    pub solver_queries: u64,
}

impl Outcome {
    /// Nothing is known yet.
    pub fn new(path: PathBuf, options: Options) -> Self {
        let (detail, statistics) = (Detail::default(), Statistics::default());
        Self {
            path,
            options,
            read: None,
            proof: None,
            loop_proofs: Vec::new(),
            detail,
            ending: None,
            statistics,
            companions: Vec::new(),
            stays: Arc::default(),
        }
    }

    pub fn set_proof(&mut self, proof: Proof) {
        (self.proof, self.stays) = (Some(proof), Arc::default());
    }

    pub fn verdict(&self) -> Verdict {
        self.proof.as_ref().map_or(Verdict::Unknown, Proof::verdict)
    }

    /// Why the verdict is unknown, if it is, on one line.
    pub fn reason(&self) -> Option<String> {
        let ending = self.ending.as_deref().unwrap_or("some inputs are undecided");
        (self.verdict() == Verdict::Unknown).then(|| one_line(ending))
    }

    pub fn is_exact(&self) -> bool {
        self.proof.as_ref().is_some_and(Proof::is_exact)
    }

    pub fn is_deterministic(&self) -> bool {
        self.proof.as_ref().is_some_and(|proof| proof.system().is_deterministic())
    }

    pub fn inputs(&self) -> &[Input] {
        self.proof.as_ref().map_or(&[], |proof| &proof.system().inputs)
    }

    /// Each input with its value.
    pub fn diverging_input(&self) -> Option<Vec<(&Input, &Int)>> {
        let values = self.proof.as_ref()?.certificate().diverging_input.as_ref()?;
        Some(self.inputs().iter().zip(values).collect())
    }

    pub fn assumptions(&self) -> &[Assumption] {
        self.proof.as_ref().map_or(&[], Proof::assumptions)
    }

    /// The program's file name, without its folder.
    pub fn file_name(&self) -> String {
        one_line(&self.path.file_name().unwrap_or(self.path.as_os_str()).to_string_lossy())
    }

    /// The entry and its inputs, as in `main(x, y)`, if they are known.
    pub fn signature(&self) -> String {
        let names = crate::names::of_inputs(self.inputs());
        let entry = one_line(&self.options.entry);
        if self.proof.is_some() { format!("{entry}({})", names.join(", ")) } else { entry }
    }
}

/// Scripts read the report by lines, and a terminal obeys control characters.
pub fn one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}

impl AsMut<Self> for Outcome {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
