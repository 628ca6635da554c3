//! What is settled once the whole file is known: tentative definitions, `asm` labels and library bodies.

use haltiff_graph::{Context, Integers};
use haltiff_ir::Position;
use haltiff_parse::error::Outcome;
use haltiff_parse::source::{Spliced, Token};
use haltiff_parse::syntax::parse;
use rustc_hash::FxHashMap;

use super::{Symbol, Typer};
use crate::library::{self, Behaviour};
use crate::tree::{Duration, ExitHandlers, RoutineId, Unit};
use crate::types::{Length, Shape};

impl Typer<'_> {
    pub(super) fn link(mut self, context: Context) -> Outcome<Unit> {
        self.complete_tentative_definitions()?;
        self.check_link_names();
        let mut unit = self.unit;
        let mut loaded = FxHashMap::default();
        let mut index = 0;
        // The library's bodies add functions of their own.
        while let Some(routine) = unit.routines.get(index) {
            let mut needs_handlers = routine.destructor.is_some();
            if routine.used && unit.definition(RoutineId(index)).is_none() {
                let behaviour = library::behaviour(routine, &unit.types);
                needs_handlers |= behaviour == Behaviour::AtExit;
                if let Behaviour::Defined { text, .. } = behaviour {
                    if !loaded.contains_key(text) {
                        loaded.insert(text, RoutineId(unit.routines.len()));
                        unit = load(unit, text, self.integers)?;
                    }
                    unit.routines[index].substitute = loaded.get(text).copied();
                }
                unit.routines[index].behaviour = behaviour;
                let name = library::model_name(&unit.routines[index]).filter(|_| context == Context::Library);
                if unit.models.is_empty()
                    && name.is_some_and(|name| library::has_model(name) || library::is_interruptible(name))
                {
                    let first = unit.routines.len();
                    unit = load(unit, &library::MODELS.concat(), self.integers)?;
                    let defined = unit
                        .routines
                        .iter()
                        .enumerate()
                        .skip(first)
                        .filter(|(_, model)| model.body.is_some());
                    unit.models = defined.map(|(id, model)| (model.name.clone(), RoutineId(id))).collect();
                }
            }
            if needs_handlers && unit.exit_handlers.is_none() {
                let [register, run, begin_destructors] =
                    [0, 1, 2].map(|at| RoutineId(unit.routines.len() + at));
                unit = load(unit, library::EXIT_HANDLERS, self.integers)?;
                unit.exit_handlers = Some(ExitHandlers { register, run, begin_destructors });
            }
            index += 1;
        }
        Ok(unit)
    }

    fn complete_tentative_definitions(&mut self) -> Outcome<()> {
        for index in 0..self.unit.objects.len() {
            let object = &mut self.unit.objects[index];
            if object.duration != Duration::Static || object.obstacle.is_some() {
                continue;
            }
            if let Shape::Array(_, length @ Length::Unknown) = &mut object.ty.shape {
                *length = Length::Fixed(1);
            }
            let object = &self.unit.objects[index];
            if let Err(fault) = self.require_complete(&object.ty, object.at) {
                fault.excuse(self.compiles)?;
            }
        }
        Ok(())
    }

    /// An `asm` label can make two names mean one thing. That is harmless only for library functions.
    fn check_link_names(&mut self) {
        let is_ours = |name: &str| match self.linked.get(name) {
            Some(Symbol::Routine(id)) => self.unit.routine(*id).body.is_some(),
            other => other.is_some(),
        };
        let mut owners = FxHashMap::default();
        let clash = self.link_names.iter().find(|(label, name, _)| {
            let other = *owners.entry(label).or_insert(name);
            let clashes_with = |other: &String| other != name && (is_ours(name) || is_ours(other));
            clashes_with(other) || (self.linked.contains_key(label) && clashes_with(label))
        });
        if let Some(&(_, _, at)) = clash {
            self.obstruct(at, "an `asm` label that gives two things one name");
        }
    }
}

/// Adds the functions of a piece of the library, which sees none of the program's names.
fn load(unit: Unit, text: &str, integers: Integers) -> Outcome<Unit> {
    let text = Spliced::new(text);
    let tokens: Vec<_> =
        text.tokens().into_iter().map(|token| Token { at: Position::default(), ..token }).collect();
    let syntax = parse(&tokens, &|| false)?;
    let mut typer = Typer::new(&syntax, unit, integers, &|| false);
    typer.translation_unit()?;
    Ok(typer.unit)
}
