//! The files of a scan, linked, and the functions that it answers for.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::OnceLock;

use haltiff_c::{File, Project};
use haltiff_graph::Context;
use haltiff_graph::forms::Forms;
use rustc_hash::FxHashMap;

use crate::cache::Digest;
use crate::calls::{Calls, Node};
use crate::input::{Paths, Unit};

/// Files with one data model and one meaning of arithmetic. To them, all others are unknown code.
pub struct Linked {
    pub project: Project,
    /// One for each file.
    pub units: Vec<Unit>,
    pub calls: Calls,
    /// For each function, the file or header that defines it: as shown, and from the root.
    pub files: Vec<(PathBuf, PathBuf)>,

    forms: OnceLock<String>,
}

/// A function as it is written. One in a header has a copy in each file that includes it.
#[derive(Debug, Clone)]
pub struct Subject {
    pub name: String,
    pub file: PathBuf,
    pub rooted_file: PathBuf,
    pub line: u32,
    /// Each with the index of its [`Linked`].
    pub copies: Vec<(usize, Node)>,
}

impl Linked {
    pub fn all(files: Vec<(Unit, File)>, paths: &Paths) -> Vec<Self> {
        let mut groups: Vec<(Vec<Unit>, Vec<File>)> = Vec::new();
        let meaning = |unit: &Unit| (unit.options.data_model, unit.options.integers);
        for (unit, file) in files {
            match groups.iter_mut().find(|group| meaning(&group.0[0]) == meaning(&unit)) {
                Some(group) => group.extend([(unit, file)]),
                None => groups.push((vec![unit], vec![file])),
            }
        }
        groups.into_iter().map(|(units, files)| Self::new(units, files, paths)).collect()
    }

    fn new(units: Vec<Unit>, files: Vec<File>, paths: &Paths) -> Self {
        let project = Project::link(files, Context::Library);
        let (calls, mut known) = (Calls::new(&project), FxHashMap::default());
        let named = |key: &_| {
            let name = |path: &PathBuf| (paths.shown(path), paths.rooted(path));
            known.entry(project.path(*key)).or_insert_with_key(name).clone()
        };
        let files = calls.keys.iter().map(named).collect();
        Self { project, units, calls, files, forms: OnceLock::new() }
    }

    pub fn name(&self, node: Node) -> &str {
        self.project.name(self.calls.keys[node])
    }

    /// Whether it may have a loop or a recursion.
    pub fn is_candidate(&self, node: Node) -> bool {
        let behaviour = self.project.behaviour(self.calls.keys[node]);
        behaviour.has_head
            || behaviour.hides_calls
            || behaviour.sets_jump > 0
            || self.calls.recursions[node].is_some()
    }

    /// Whether other files can call it.
    pub fn is_exposed(&self, node: Node) -> bool {
        self.project.is_exposed(self.calls.keys[node])
    }

    /// Whether calls that are not in [`Calls::callers`] may reach it.
    pub fn has_other_callers(&self, node: Node) -> bool {
        self.is_exposed(node) || self.project.is_used_unseen(self.calls.keys[node])
    }

    /// All graphs of a project have the same forms.
    pub fn digest_of(&self, forms: &Forms) -> &str {
        self.forms.get_or_init(|| Digest::default().with(forms).hex())
    }
}

impl Subject {
    /// By file and line.
    pub fn all(projects: &[Linked]) -> Vec<Self> {
        let mut found = BTreeMap::new();
        for (index, linked) in projects.iter().enumerate() {
            for (node, (file, rooted_file)) in linked.files.iter().enumerate() {
                let (name, line) = (linked.name(node), linked.project.position(linked.calls.keys[node]).line);
                let subject = || {
                    let (file, rooted_file) = (file.clone(), rooted_file.clone());
                    Self { name: name.to_owned(), file, rooted_file, line, copies: Vec::new() }
                };
                found.entry((rooted_file, line, name)).or_insert_with(subject).copies.push((index, node));
            }
        }
        found.into_values().collect()
    }

    /// The copies that can run, or else the first.
    pub fn used_copies(&self, projects: &[Linked]) -> Vec<(usize, Node)> {
        let is_used = |(index, node): &(usize, Node)| {
            let linked = &projects[*index];
            linked.has_other_callers(*node) || linked.calls.callers[*node].iter().any(|caller| caller != node)
        };
        let used = Vec::from_iter(self.copies.iter().copied().filter(is_used));
        if used.is_empty() { self.copies[..1].to_vec() } else { used }
    }
}
