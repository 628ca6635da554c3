//! Typed files, and which definition each of their names stands for.

use std::path::PathBuf;

use haltiff_graph::Integers;
use haltiff_parse::error::Obstacle;
use haltiff_parse::source::{Header, Source};
use haltiff_typing::library::{self, Behaviour};
use haltiff_typing::tree::{Duration, Object, ObjectId, Routine, RoutineId, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

/// One translation unit.
pub struct File {
    pub source: Source,
    pub(crate) headers: Vec<Header>,
    pub(crate) unit: Unit,
    pub(crate) integers: Integers,
}

/// A function or a variable, with the index of its file.
pub type FunctionKey = (usize, RoutineId);
pub type ObjectKey = (usize, ObjectId);

/// Which of the library's models the calls go to.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// The program context has none.
    Program,
    Proof,
    Example,
}

pub struct Files {
    pub all: Vec<File>,
    functions: FxHashMap<String, Vec<FunctionKey>>,
    /// The definitions, or else the first declaration.
    objects: FxHashMap<String, Vec<ObjectKey>>,
}

impl File {
    /// The file or header that a token's number stands for.
    pub(crate) fn path_of(&self, number: u32) -> PathBuf {
        let folder = self.source.path.parent().unwrap_or(&self.source.path);
        self.header(number).map_or(self.source.path.clone(), |header| folder.join(&header.path))
    }

    /// Why none of its functions could be read, if that is so.
    pub fn wholly_unread(&self) -> Option<&Obstacle> {
        let is_written = |routine: &Routine| routine.body.is_some() && routine.at.line > 0;
        self.unit.obstacle.as_ref().filter(|_| !self.unit.routines.iter().any(is_written))
    }

    pub(crate) fn is_system(&self, number: u32) -> bool {
        self.header(number).is_some_and(|header| header.is_system)
    }

    fn header(&self, number: u32) -> Option<&Header> {
        self.headers.get((number as usize).checked_sub(1)?)
    }
}

impl Files {
    pub fn new(all: Vec<File>) -> Self {
        let mut functions = FxHashMap::<_, Vec<_>>::default();
        let (mut objects, mut declared) = (FxHashMap::<_, Vec<_>>::default(), FxHashMap::default());
        for (index, File { unit, .. }) in all.iter().enumerate() {
            for (id, routine) in unit.routines.iter().enumerate() {
                if routine.exported && routine.body.is_some() && routine.at.line > 0 {
                    let known: &mut Vec<FunctionKey> =
                        functions.entry(link_name(routine).clone()).or_default();
                    // Each file that includes a header has a copy of its inline functions.
                    let is_copy = |(file, id): &FunctionKey| {
                        let other = all[*file].unit.routine(*id);
                        routine.inline && other.inline && other.at == routine.at
                    };
                    if !known.iter().any(is_copy) {
                        known.push((index, RoutineId(id)));
                    }
                }
            }
            for (id, object) in unit.objects.iter().enumerate().filter(|(_, object)| object.exported) {
                let (name, key) = (object.name.clone().unwrap_or_default(), (index, ObjectId(id)));
                match object.duration {
                    Duration::Foreign if object.used => _ = declared.entry(name).or_insert(key),
                    Duration::Foreign => {}
                    _ => objects.entry(name).or_default().push(key),
                }
            }
        }
        declared.into_iter().for_each(|(name, key)| _ = objects.entry(name).or_insert(vec![key]));
        let mut files = Self { all, functions, objects };
        files.settle_variables();
        files.refuse_ambiguous_calls();
        files
    }

    /// Under `-fcommon`, definitions without an initializer are one variable with the others of their name.
    fn settle_variables(&mut self) {
        let all = &mut self.all;
        for (name, keys) in self.objects.iter_mut().filter(|(_, keys)| keys.len() > 1) {
            let object = |(file, id): &ObjectKey| all[*file].unit.object(*id);
            let size = |key: &ObjectKey| all[key.0].unit.types.size(&object(key).ty);
            let is_program = |key: &ObjectKey| {
                self.functions.get("main").is_some_and(|mains| mains.iter().any(|main| main.0 == key.0))
            };
            let tentative =
                Vec::from_iter(keys.iter().copied().filter(|key| object(key).initializer.is_none()));
            if object(&keys[0]).at.line == 0 || keys.iter().all(is_program) {
                continue;
            }
            if tentative.len() == keys.len() && keys.iter().all(|key| size(key) == size(&keys[0])) {
                keys.truncate(1);
            } else {
                for (file, id) in tentative {
                    all[file].unit.objects[id.0].obstacle =
                        Some(format!("`{name}`, which several files define"));
                }
            }
        }
    }

    /// Where the build decides which of the project's bodies a call runs, none of them may stand for it.
    fn refuse_ambiguous_calls(&mut self) {
        let routines = self
            .all
            .iter()
            .enumerate()
            .flat_map(|(file, own)| (0..own.unit.routines.len()).map(move |id| (file, RoutineId(id))));
        let linked = Vec::from_iter(
            routines.filter(|key| self.routine(*key).exported && self.routine(*key).at.line > 0),
        );
        let aliases = linked
            .iter()
            .map(|key| self.routine(*key))
            .filter(|routine| routine.body.is_none() && routine.obstacle.is_some());
        let aliases = FxHashSet::from_iter(aliases.filter(|routine| routine.used_unseen).map(link_name));
        let is_ambiguous = |key: &FunctionKey| {
            let routine = self.routine(*key);
            let others = self
                .functions
                .get(link_name(routine))
                .into_iter()
                .flatten()
                .filter(|other| *other != key)
                .map(|other| self.routine(*other));
            match &routine.body {
                None => aliases.contains(link_name(routine)),
                Some(_) if routine.weak => others.filter(|other| !other.weak).count() > 1,
                Some(_) => routine.inline && others.filter(|other| !other.inline).count() > 0,
            }
        };
        for (file, id) in Vec::from_iter(linked.iter().copied().filter(is_ambiguous)) {
            let routine = &mut self.all[file].unit.routines[id.0];
            routine.obstacle.get_or_insert(format!(
                "`{}`, which may stand for another function of the project",
                routine.name
            ));
        }
    }

    pub fn routine(&self, (file, id): FunctionKey) -> &Routine {
        self.all[file].unit.routine(id)
    }

    pub fn object(&self, (file, id): ObjectKey) -> &Object {
        self.all[file].unit.object(id)
    }

    /// The function whose body a call runs, if any does. A name that several other files define is unknown code.
    pub fn definition(&self, (file, id): FunctionKey, purpose: Purpose) -> Option<FunctionKey> {
        let (unit, routine) = (&self.all[file].unit, self.routine((file, id)));
        let own = unit.definition(id).map(|definition| (file, definition.0));
        if purpose == Purpose::Program || (routine.body.is_some() && !routine.weak) {
            return own;
        }
        let name = link_name(routine);
        let others = self.functions.get(name).filter(|_| routine.at.line > 0).map_or(&[][..], Vec::as_slice);
        let strong = Vec::from_iter(others.iter().filter(|other| !self.routine(**other).weak));
        match (&strong[..], others) {
            ([only], _) => Some(**only),
            (_, [only]) => Some(*only),
            ([], _) => self.model((file, id), purpose).or(own),
            _ => own,
        }
    }

    fn model(&self, (file, id): FunctionKey, purpose: Purpose) -> Option<FunctionKey> {
        let (models, routine) = (&self.all[file].unit.models, self.routine((file, id)));
        let is_library = !models.is_empty()
            && routine.body.is_none()
            && !matches!(routine.behaviour, Behaviour::Unknown { .. });
        let name = is_library.then(|| library::model_name(routine))??;
        let prefix = if purpose == Purpose::Proof { "proof" } else { "example" };
        [prefix, "exact"].iter().find_map(|prefix| Some((file, *models.get(&format!("{prefix}_{name}"))?)))
    }

    /// The variable that a declaration stands for. The models' variables are one, however many files have them.
    pub fn variable(&self, key: ObjectKey) -> ObjectKey {
        let object = self.object(key);
        let is_linked = object.exported && (object.initializer.is_none() || object.at.line == 0);
        match object
            .name
            .as_ref()
            .filter(|_| is_linked)
            .and_then(|name| self.objects.get(name))
            .map(Vec::as_slice)
        {
            Some([only]) => *only,
            Some([first, ..]) if object.at.line == 0 => *first,
            _ => key,
        }
    }

    pub fn errno(&self) -> Option<ObjectKey> {
        Some(self.objects.get("__haltiff_errno")?[0])
    }
}

fn link_name(routine: &Routine) -> &String {
    routine.link_name.as_ref().unwrap_or(&routine.name)
}
