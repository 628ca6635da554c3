//! Files that are linked, and the graphs that start at their functions.

use std::path::PathBuf;

use haltiff_graph::forms::FormId;
use haltiff_graph::{Context, Program, Undefined};
use haltiff_ir::Position;
use haltiff_parse::error::Fault;
use haltiff_typing::library::{self, Behaviour as Known};
use haltiff_typing::tree::{Duration, ObjectId, RoutineId};
use rustc_hash::FxHashMap;

use crate::emit::{self, Orders, Request};
use crate::files::{File, Files, FunctionKey, Purpose};
use crate::sharing::{Behaviour, Sharing};

pub struct Project {
    files: Files,
    sharing: Sharing,
    orders: Vec<Orders>,
}

impl Project {
    /// There must be a file.
    pub fn link(files: Vec<File>, context: Context) -> Self {
        let (orders, files) = (files.iter().map(|_| Orders::default()).collect(), Files::new(files));
        let sharing = if context == Context::Library { Sharing::new(&files) } else { Sharing::default() };
        Self { files, sharing, orders }
    }

    pub fn files(&self) -> &[File] {
        &self.files.all
    }

    pub(crate) fn into_files(self) -> Vec<File> {
        self.files.all
    }

    pub(crate) fn emit(
        &self,
        entry: FunctionKey,
        purpose: Purpose,
        follows: &dyn Fn(FunctionKey) -> bool,
    ) -> Result<Program, (usize, Fault)> {
        emit::program(&Request {
            files: &self.files,
            sharing: &self.sharing,
            orders: &self.orders,
            entry,
            purpose,
            follows,
        })
    }

    /// The graph for a proof. A call that it does not follow returns, and writes what the callee may write.
    pub fn for_proof(&self, entry: FunctionKey, follows: &dyn Fn(FunctionKey) -> bool) -> Program {
        self.emit(entry, Purpose::Proof, follows).expect("only observations fail")
    }

    /// The graph for concrete runs. One that gets to a call which it does not follow proves nothing.
    pub fn for_runs(&self, entry: FunctionKey, follows: &dyn Fn(FunctionKey) -> bool) -> Program {
        self.emit(entry, Purpose::Example, follows).expect("only observations fail")
    }

    /// The functions with a body, in order.
    pub fn functions(&self) -> Vec<FunctionKey> {
        let mut keys = Vec::from_iter(self.sharing.behaviours.keys().copied());
        keys.sort();
        keys
    }

    /// Whether it is the project's own: not built in, and not from a header of the system.
    pub fn is_written(&self, function: FunctionKey) -> bool {
        let routine = self.files.routine(function);
        routine.at.line > 0 && !self.files.all[function.0].is_system(routine.file)
    }

    /// A construct that keeps all of a file from being modelled.
    pub fn obstacle(&self, file: usize) -> Option<String> {
        let obstacle = self.files.all[file].unit.obstacle.as_ref()?;
        Some(format!("{} at line {}", obstacle.construct, obstacle.at.line))
    }

    /// The function must have a body.
    pub fn behaviour(&self, function: FunctionKey) -> &Behaviour {
        &self.sharing.behaviours[&function]
    }

    pub fn name(&self, function: FunctionKey) -> &str {
        &self.files.routine(function).name
    }

    /// Line 0 for a function of the library.
    pub fn position(&self, function: FunctionKey) -> Position {
        self.files.routine(function).at
    }

    /// The file or header that defines it.
    pub fn path(&self, function: FunctionKey) -> PathBuf {
        self.files.all[function.0].path_of(self.files.routine(function).file)
    }

    /// Whether it can be called by other means than its name in its own file.
    pub fn is_exposed(&self, function: FunctionKey) -> bool {
        let routine = self.files.routine(function);
        routine.exported || routine.address_taken || routine.constructor.or(routine.destructor).is_some()
    }

    /// Whether code that is not modelled has its name.
    pub fn is_used_unseen(&self, function: FunctionKey) -> bool {
        self.files.routine(function).used_unseen
    }

    /// Whether it leaves by other means than a return.
    pub fn never_returns(&self, function: FunctionKey) -> bool {
        self.files.routine(function).noreturn
    }

    /// The functions whose addresses are taken, in groups of one type, by the numbers in [`Behaviour::calls_any`].
    pub fn addressed(&self) -> &FxHashMap<FormId, Vec<FunctionKey>> {
        &self.sharing.targets
    }

    /// What it takes to link a file: the other files that it needs, and the names that none of them defines.
    pub fn needs(&self, file: usize) -> (Vec<usize>, Vec<Undefined>) {
        let (mut files, mut undefined, mut done) = (vec![file], Vec::new(), 0);
        while let Some(&index) = files.get(done) {
            let (file, mut used) = (&self.files.all[index], Vec::new());
            for (id, routine) in file.unit.routines.iter().enumerate().filter(|(_, routine)| {
                routine.used && routine.at.line > 0 && (routine.body.is_none() || routine.weak)
            }) {
                let is_foreign = matches!(routine.behaviour, Known::Unknown { .. } | Known::Nondet)
                    && !file.is_system(routine.file);
                let is_extra = matches!(library::header(&routine.name), Some("math.h" | "verifier"));
                match self
                    .files
                    .definition((index, RoutineId(id)), Purpose::Example)
                    .filter(|defined| self.position(*defined).line > 0)
                {
                    Some(defined) => used.push(defined.0),
                    None if (is_foreign || is_extra)
                        && !library::is_assembly(routine)
                        && !routine.name.starts_with("__builtin_") =>
                    {
                        undefined.push(Undefined::Function(
                            routine.link_name.clone().unwrap_or_else(|| routine.name.clone()),
                        ));
                    }
                    None => {}
                }
            }
            for (id, object) in file.unit.objects.iter().enumerate().filter(|(_, object)| {
                object.used && object.at.line > 0 && object.duration == Duration::Foreign
            }) {
                let defined = self.files.variable((index, ObjectId(id)));
                if self.files.object(defined).duration != Duration::Foreign {
                    used.push(defined.0);
                } else if let Some(name) = object
                    .name
                    .as_ref()
                    .filter(|name| !file.is_system(object.file) && !library::is_standard_object(name))
                {
                    undefined.push(Undefined::Variable(
                        name.clone(),
                        file.unit.types.size(&object.ty).unwrap_or(0),
                    ));
                }
            }
            used.into_iter().for_each(|other| files.extend((!files.contains(&other)).then_some(other)));
            done += 1;
        }
        undefined.sort();
        undefined.dedup();
        (files.split_off(1), undefined)
    }
}
