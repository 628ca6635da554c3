//! The state at a head as C conditions, as far as the rest of the run depends on it.

use std::collections::VecDeque;
use std::fmt;

use haltiff_graph::{Function, Program, Scalar, Storage};
use haltiff_machine::{BlockKey, Value, Watched};

use super::scope::Named;
use super::trace::Footprint;

/// A state with more facts, or with more blocks to keep apart, is described in part.
const MOST_FACTS: usize = 300;
const MOST_BLOCKS: usize = 8;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fact {
    /// An expression has this value.
    Number(String, i128),
    Other(String),
}

impl fmt::Display for Fact {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(subject, value) => write!(out, "{subject} == {}", literal(*value)),
            Self::Other(text) => out.write_str(text),
        }
    }
}

/// The value must fit in 64 bits.
pub fn literal(value: i128) -> String {
    if value > i64::MAX.into() { format!("{value}U") } else { value.to_string() }
}

pub struct State {
    pub facts: Vec<Fact>,
    /// Something that the run depends on, and that the facts leave open.
    pub gap: Option<String>,
}

/// An expression that points into a block.
struct Base {
    block: BlockKey,
    offset: i64,
    text: String,
    /// The C type that it points to.
    target: String,
    /// Whether it is the address of a variable, and so apart from any other such.
    is_variable: bool,
}

struct Describer<'a> {
    program: &'a Program,
    state: State,
    bases: Vec<Base>,
    /// The bases whose cells are not yet described.
    pending: VecDeque<usize>,
}

pub fn describe(
    program: &Program,
    function: &Function,
    names: &[Named],
    footprint: &Footprint,
    run: &Watched,
) -> State {
    let gap = footprint.is_partial.then(|| "the source of a long copy".to_owned());
    let state = State { facts: Vec::new(), gap };
    let mut describer = Describer { program, state, bases: Vec::new(), pending: VecDeque::new() };
    for named in names {
        if let (Storage::Memory { .. }, Value::Address(block, _)) =
            (named.variable.storage, run.register(named.id))
        {
            describer.add_variable(named, block);
        }
    }
    for &id in &footprint.registers {
        let (variable, value) = (program.variable(function, id), run.register(id));
        match (names.iter().find(|named| named.id == id), variable.storage) {
            (Some(named), Storage::Register(scalar)) => {
                describer.equate(named.name, scalar, &variable.type_name, value)
            }
            _ if matches!(value, Value::Unknown | Value::Uninitialised(_)) => {}
            _ => describer.miss(format!(
                "{}, which is not in scope",
                variable.name.as_deref().unwrap_or("a temporary")
            )),
        }
    }
    while let Some(base) = describer.pending.pop_front() {
        let block = describer.bases[base].block;
        for (&(_, offset), &(scalar, type_name)) in footprint.cells.range((block, 0)..=(block, i64::MAX)) {
            let type_name = spelled(type_name, scalar);
            let cell = describer.bases[base].cell(offset, type_name, scalar.size(program.data_model) as i64);
            describer.equate(&cell, scalar, type_name, run.load(block, offset, scalar));
        }
    }
    let is_unnamed = |block: BlockKey| describer.bases.iter().all(|base| base.block != block);
    if footprint.cells.keys().any(|(block, _)| run.is_static(*block) && is_unnamed(*block)) {
        describer.miss("static memory that has no name there".to_owned());
    }
    describer.keep_apart(footprint);
    describer.state
}

/// A name for the type that a cast can use.
fn spelled(type_name: &str, scalar: Scalar) -> &str {
    if scalar == Scalar::Pointer && type_name.contains(['{', '(', '.']) { "void *" } else { type_name }
}

impl Base {
    /// The address `distance` bytes on, as a pointer to `char`.
    fn moved(&self, distance: i64) -> String {
        let sign = if distance < 0 { '-' } else { '+' };
        format!("(char *){} {sign} {}", self.text, distance.unsigned_abs())
    }

    fn cell(&self, offset: i64, type_name: &str, size: i64) -> String {
        let distance = offset.saturating_sub(self.offset);
        let is_element = self.target == type_name && distance % size == 0;
        let pointer =
            if type_name.ends_with('*') { format!("{type_name}*") } else { format!("{type_name} *") };
        match (self.text.strip_prefix('&'), distance) {
            (Some(variable), 0) if is_element => variable.to_owned(),
            (None, 0) if is_element && !self.is_variable => format!("*{}", self.text),
            (None, _) if is_element && !self.text.starts_with('*') => {
                format!("{}[{}]", self.text, distance / size)
            }
            (_, 0) => format!("*({pointer}){}", self.text),
            _ => format!("*({pointer})({})", self.moved(distance)),
        }
    }
}

impl Describer<'_> {
    fn miss(&mut self, what: String) {
        self.state.gap.get_or_insert(what);
    }

    fn add(&mut self, fact: Fact) {
        if self.state.facts.len() < MOST_FACTS {
            self.state.facts.push(fact);
        } else {
            self.miss(format!("more than {MOST_FACTS} values"));
        }
    }

    fn add_base(&mut self, base: Base) {
        self.pending.push_back(self.bases.len());
        self.bases.push(base);
    }

    fn add_variable(&mut self, named: &Named, block: BlockKey) {
        let type_name = &named.variable.type_name;
        let element = type_name.strip_suffix(']').and_then(|rest| rest.split_once('['));
        let (text, target) =
            match element.filter(|(element, length)| !element.contains('(') && !length.contains('[')) {
                Some((element, _)) => (named.name.to_owned(), element.trim_end().to_owned()),
                None => (format!("&{}", named.name), type_name.clone()),
            };
        self.add_base(Base { block, offset: 0, text, target, is_variable: true });
    }

    /// Says that an expression has its value. Any value that is not modelled does for the run.
    fn equate(&mut self, text: &str, scalar: Scalar, type_name: &str, value: Value) {
        let fact = match (value, scalar) {
            (Value::Unknown | Value::Uninitialised(_), _) => return,
            (Value::Int(number), Scalar::Int(_)) | (Value::Int(number @ 0), _)
                if (i128::from(i64::MIN) + 1..=u64::MAX.into()).contains(&number) =>
            {
                Fact::Number(text.to_owned(), number)
            }
            (Value::Float(number), _) if number.is_finite() => Fact::Other(format!("{text} == {number:?}")),
            (Value::Float(number), _) if number.is_nan() => Fact::Other(format!("{text} != {text}")),
            (Value::Function(id), Scalar::Pointer) if self.program.function(id).position.line > 0 => {
                Fact::Other(format!("(void *){text} == (void *)&{}", self.program.function(id).name))
            }
            (Value::Address(block, offset), Scalar::Pointer) => self.point(text, type_name, block, offset),
            _ => return self.miss(format!("the value of {text}, which no constant has")),
        };
        self.add(fact);
    }

    fn point(&mut self, text: &str, type_name: &str, block: BlockKey, offset: i64) -> Fact {
        let target = type_name.strip_suffix('*').unwrap_or_default().trim_end().to_owned();
        Fact::Other(match self.bases.iter().find(|base| base.block == block) {
            Some(base) if base.offset == offset && base.target == target => {
                format!("{text} == {}", base.text)
            }
            Some(base) if base.offset == offset => format!("(void *){text} == (void *){}", base.text),
            Some(base) => format!("(char *){text} == {}", base.moved(offset.saturating_sub(base.offset))),
            None => {
                if self.state.facts.len() < MOST_FACTS {
                    self.add_base(Base { block, offset, text: text.to_owned(), target, is_variable: false });
                }
                format!("{text} != 0")
            }
        })
    }

    /// Says that different blocks are at different addresses.
    fn keep_apart(&mut self, footprint: &Footprint) {
        let is_read = |block| footprint.cells.range((block, 0)..=(block, i64::MAX)).next().is_some();
        let mut bases = std::mem::take(&mut self.bases);
        bases.retain(|base| !base.is_variable || is_read(base.block));
        if bases.len() > MOST_BLOCKS && bases.iter().any(|base| !base.is_variable) {
            return self.miss(format!("that more than {MOST_BLOCKS} blocks are distinct"));
        }
        for (index, base) in bases.iter().enumerate().filter(|(_, base)| !base.is_variable) {
            for other in &bases[..index] {
                let cast = if base.target == other.target { "" } else { "(void *)" };
                self.add(Fact::Other(format!("{cast}{} != {cast}{}", base.text, other.text)));
            }
        }
    }
}
