//! What a row says that its function returns and does. Parameters are known by their indices.

use haltiff_ir::Range;

use super::prototype::Prototype;

/// Definitions are set apart by empty lines, and use only built-ins.
/// `unsigned long` is as wide as `size_t` in both data models.
const BODIES: &str = include_str!("bodies.c");

pub const NONDET: &str = "__VERIFIER_nondet_";

#[derive(Debug, Clone, PartialEq)]
pub enum Behaviour {
    /// Code that nothing is known about. A proof of divergence may pick its result if it `returns_anything`.
    Unknown {
        returns_anything: bool,
    },
    Described(Contract),
    /// Has this C text for a body. C promises only the sign of the result if it `compares`.
    Defined {
        text: &'static str,
        compares: bool,
    },
    Memory(MemoryFunction),
    Nondet,
    /// Ends the run unless its argument holds.
    Assume,
    /// Ends the run after the exit handlers. C leaves some such names to programs, whose functions may return.
    Exit {
        if_noreturn: bool,
    },
    /// Ends the run at once.
    Abort,
    Unreachable,
    AtExit,
    /// Does nothing that the program can see.
    Idle,
    /// What only the models call.
    Intrinsic(Intrinsic),
    /// Why it is not modelled.
    Unmodelled(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Intrinsic {
    /// A value that is not modelled.
    Any,
    /// Null, or a stream that is new.
    Open,
    /// The state of a stream or descriptor in a run.
    State,
    /// The run waits for what others could change.
    Wait,
    /// Others write to all that they share with the program.
    Yield,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MemoryFunction {
    Malloc,
    Calloc,
    Alloca,
    Free,
    Realloc,
    Fill,
    Copy,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Contract {
    pub result: Returned,
    pub effects: Vec<Effect>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Returned {
    Unknown,
    Between(i32, Bound),
    Any(Range),
    Argument {
        index: usize,
        or_null: bool,
    },
    /// Null, or a pointer into the argument's object.
    Inside(usize),
    Opened,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Bound {
    Constant(i32),
    Argument(usize),
}

#[derive(Debug, Clone, PartialEq)]
pub enum Effect {
    Reads(usize),
    /// Without a count, it may write to the end of the object. A count is the product of some arguments.
    Writes {
        index: usize,
        count: Option<Vec<usize>>,
        in_bytes: bool,
    },
    Keeps(usize),
    /// The arguments from here on escape.
    KeepsFrom(usize),
    WritesAll,
    Prints(usize),
    Scans(usize),
    CallsBack,
    NeedsNull(usize),
}

impl Behaviour {
    /// From the last two columns of a row. `None` if they are malformed.
    pub(super) fn parse(prototype: &Prototype, result: &str, effects: &'static str) -> Option<Self> {
        if let Some(reason) = effects.strip_prefix("not modelled: ") {
            return Some(Self::Unmodelled(reason));
        }
        Some(match effects {
            "body" => Self::Defined { text: body(prototype.name)?, compares: result == "sign" },
            "assume" => Self::Assume,
            "exit" => Self::Exit { if_noreturn: false },
            "exit if noreturn" => Self::Exit { if_noreturn: true },
            "abort" => Self::Abort,
            "unreachable" => Self::Unreachable,
            "atexit" => Self::AtExit,
            "idle" => Self::Idle,
            "any" => Self::Intrinsic(Intrinsic::Any),
            "open" => Self::Intrinsic(Intrinsic::Open),
            "state" => Self::Intrinsic(Intrinsic::State),
            "wait" => Self::Intrinsic(Intrinsic::Wait),
            "yield" => Self::Intrinsic(Intrinsic::Yield),
            "malloc" => Self::Memory(MemoryFunction::Malloc),
            "calloc" => Self::Memory(MemoryFunction::Calloc),
            "alloca" => Self::Memory(MemoryFunction::Alloca),
            "free" => Self::Memory(MemoryFunction::Free),
            "realloc" => Self::Memory(MemoryFunction::Realloc),
            "memset" => Self::Memory(MemoryFunction::Fill),
            "memmove" => Self::Memory(MemoryFunction::Copy),
            _ => Self::Described(Contract {
                result: prototype.returned(result)?,
                effects: prototype.effects(effects)?,
            }),
        })
    }
}

fn body(name: &str) -> Option<&'static str> {
    let defines = |text: &&str| {
        let head = text.split('(').next().unwrap_or_default();
        head.rsplit([' ', '*']).next() == Some(name.trim_start_matches("__builtin_"))
    };
    BODIES.split("\n\n").find(defines)
}

impl Prototype {
    fn index(&self, name: &str) -> Option<usize> {
        self.parameters.iter().position(|parameter| parameter.name == name)
    }

    fn returned(&self, text: &str) -> Option<Returned> {
        let number = |text: &str| text.parse::<i32>().ok();
        Some(match text.split([' ', '.']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            [] => Returned::Unknown,
            ["opened"] => Returned::Opened,
            [name] => Returned::Argument { index: self.index(name)?, or_null: false },
            [name, "or", "null"] => Returned::Argument { index: self.index(name)?, or_null: true },
            ["in", name] => Returned::Inside(self.index(name)?),
            ["any", low, high] => Returned::Any(Range::between(number(low)?, number(high)?)),
            [low, high] => {
                let high = number(high).map(Bound::Constant).or(self.index(high).map(Bound::Argument));
                Returned::Between(number(low)?, high?)
            }
            _ => return None,
        })
    }

    /// Those that are listed, and those that follow from the types.
    fn effects(&self, text: &str) -> Option<Vec<Effect>> {
        let listed = text.split(';').filter(|effect| !effect.is_empty());
        let mut effects: Vec<_> = listed.map(|effect| self.effect(effect)).collect::<Option<_>>()?;
        for (index, parameter) in self.parameters.iter().enumerate() {
            let is_counted =
                |effect: &Effect| matches!(effect, Effect::Writes { index: at, .. } if *at == index);
            if parameter.is_read() {
                effects.push(Effect::Reads(index));
            } else if parameter.is_written() && !effects.iter().any(is_counted) {
                effects.push(Effect::Writes { index, count: None, in_bytes: true });
            }
        }
        if self.variadic
            && !effects.iter().any(|effect| matches!(effect, Effect::Prints(_) | Effect::Scans(_)))
        {
            effects.push(Effect::KeepsFrom(self.parameters.len()));
        }
        Some(effects)
    }

    fn effect(&self, text: &str) -> Option<Effect> {
        Some(match text.split([' ', '[', '*', ']']).filter(|word| !word.is_empty()).collect::<Vec<_>>()[..] {
            ["writes", "all"] => Effect::WritesAll,
            ["writes", name, ref factors @ ..] => {
                let (index, factors) = (self.index(name)?, factors.iter().filter(|factor| **factor != "1"));
                let count = Some(factors.map(|factor| self.index(factor)).collect::<Option<_>>()?);
                Effect::Writes { index, count, in_bytes: self.parameters[index].is_bytes() }
            }
            ["keeps", name] => Effect::Keeps(self.index(name)?),
            ["prints", name] => Effect::Prints(self.index(name)?),
            ["scans", name] => Effect::Scans(self.index(name)?),
            ["calls", "back"] => Effect::CallsBack,
            ["needs", "null", name] => Effect::NeedsNull(self.index(name)?),
            _ => return None,
        })
    }
}
