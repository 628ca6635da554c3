//! Values that a run asks for, and where they go.

use haltiff_graph::forms::FormId;
use haltiff_graph::{DrawOrigin, IntType, RootKind, Scalar, VariableId};
use haltiff_ir::{Draw, Drawer, Event, Int, Range, Site};

use crate::pause::Pause;
use crate::state::Run;
use crate::value::Value;

/// How many calls a site names beyond those that are possible without recursion.
const RECURSIVE_SITE_POINTS: usize = 16;

/// An event that is reported until it is answered, and where a drawn value goes.
#[derive(Clone)]
pub struct Waiting {
    pub event: Event,
    pub receiver: Option<(Receiver, Scalar)>,
}

#[derive(Clone, Copy)]
pub enum Receiver {
    /// The target of a `Draw` instruction, which is then complete.
    Target(VariableId),
    /// Uninitialised storage. The instruction that reads it is tried again.
    Register(VariableId),
    Cell(Value),
    /// Whether outside code calls back.
    Callbacks,
    /// A part of one of the caller's objects.
    Number {
        object: usize,
        offset: i64,
    },
    /// With the target of the `Give` that asks for it, if one does.
    Pointer {
        object: usize,
        offset: i64,
        form: FormId,
        target: Option<(VariableId, RootKind)>,
    },
    /// Whether one of the caller's objects lies in another, and then how many elements into it.
    Joins {
        mover: usize,
        home: usize,
    },
    Distance {
        mover: usize,
        home: usize,
    },
}

impl Run<'_> {
    /// The points of the site of an instruction of the innermost call.
    pub fn site_points(&self, point: u32) -> Vec<u32> {
        let calls = self.callers.iter().take(self.program.functions.len() + RECURSIVE_SITE_POINTS);
        calls.map(|caller| caller.block.instructions[caller.done].point).chain([point]).collect()
    }

    /// Asks for an arbitrary value. One of a type that cannot be drawn is unknown.
    pub fn draw(
        &mut self,
        receiver: Receiver,
        scalar: Scalar,
        site: Site,
        source: Option<(&DrawOrigin, &Range)>,
    ) -> Pause {
        match source.map(|source| source.0) {
            _ if scalar != Scalar::Pointer || self.program.is_example => {}
            None if matches!(receiver, Receiver::Register(VariableId::Local(_))) => {
                return self.ask_pointer(receiver, site, false);
            }
            Some(DrawOrigin::Answer { .. }) => return self.ask_pointer(receiver, site, true),
            _ => {}
        }
        // No reproducer could give uninitialised storage its value.
        let Some(range) = self.range_of(scalar).filter(|_| source.is_some() || !self.program.is_example)
        else {
            self.receive(receiver, scalar, None);
            return Pause::Waiting;
        };
        let (origin, range) =
            (source.map(|source| source.0), range.meet(source.map_or(&Range::ALL, |source| source.1)));
        let by =
            if matches!(origin, Some(DrawOrigin::Answer { .. })) { Drawer::Outside } else { Drawer::Program };
        self.ask(receiver, scalar, site, range, by);
        if let Some(Waiting { event: Event::Draw(draw), .. }) = &mut self.waiting {
            (draw.label, draw.call) =
                (origin.map(|origin| origin.label().to_owned()), origin.and_then(DrawOrigin::call));
        }
        Pause::Waiting
    }

    /// The values of a type that can be drawn. Those of a float are its bit patterns.
    pub fn range_of(&self, scalar: Scalar) -> Option<Range> {
        match scalar {
            Scalar::Int(int) => Some(self.program.integers.range(int)),
            Scalar::Float(haltiff_graph::FloatType::Other(_)) | Scalar::Pointer => None,
            Scalar::Float(_) => Some(Range::between(
                0,
                IntType { bits: scalar.size(self.program.data_model) as u8 * 8, signed: false }.max(),
            )),
        }
    }

    pub(crate) fn ask(
        &mut self,
        receiver: Receiver,
        scalar: Scalar,
        site: Site,
        range: Range,
        by: Drawer,
    ) -> Pause {
        let float_bits =
            matches!(scalar, Scalar::Float(_)).then(|| scalar.size(self.program.data_model) as u8 * 8);
        let event = Event::Draw(Draw { site, label: None, range, float_bits, call: None, by });
        self.waiting = Some(Waiting { event, receiver: Some((receiver, scalar)) });
        Pause::Waiting
    }

    pub(crate) fn receive(&mut self, receiver: Receiver, scalar: Scalar, drawn: Option<&Int>) {
        let number = drawn.and_then(|value| i128::try_from(value).ok());
        let value = match (number, scalar) {
            (None, _) => Value::Unknown,
            (Some(bits), Scalar::Float(float)) => Value::float_from_bits(bits as u64, float),
            (Some(value), Scalar::Int(_) | Scalar::Pointer) => Value::Int(value),
        };
        self.deliver(receiver, scalar, value, drawn).unwrap_or_else(|pause| self.handle(pause));
    }

    fn deliver(
        &mut self,
        receiver: Receiver,
        scalar: Scalar,
        value: Value,
        drawn: Option<&Int>,
    ) -> Result<(), Pause> {
        let complete = |run: &mut Self, variable, value| {
            run.set(variable, value);
            run.frame.done += 1;
        };
        let value = match (receiver, drawn) {
            (Receiver::Target(_) | Receiver::Register(_) | Receiver::Cell(_), Some(drawn))
                if scalar == Scalar::Pointer =>
            {
                self.drawn_pointer(drawn)?
            }
            _ => value,
        };
        match (receiver, drawn.and_then(|value| i64::try_from(value).ok())) {
            (Receiver::Callbacks, answer) => self.receive_callbacks(answer.is_some())?,
            (Receiver::Target(variable), _) => complete(self, variable, value),
            (Receiver::Register(variable), _) => self.set(variable, value),
            (Receiver::Cell(address), _) => self.settle(address, value, scalar)?,
            (Receiver::Number { object, offset }, _) => self.receive_number((object, offset), scalar, drawn),
            (Receiver::Pointer { object, offset, form, target }, _) => {
                let pointer = self.receive_pointer((object, offset), form, drawn)?;
                target.into_iter().for_each(|target| complete(self, target.0, pointer));
            }
            (Receiver::Joins { mover, home }, Some(joins)) => self.receive_joining(mover, home, joins != 0),
            (Receiver::Distance { mover, home }, Some(elements)) => {
                self.receive_distance(mover, home, elements)?
            }
            (Receiver::Joins { .. } | Receiver::Distance { .. }, None) => {
                return Err(Pause::Stuck("an unknown distance"));
            }
        }
        Ok(())
    }
}
