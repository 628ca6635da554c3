//! What is known about functions that have no body in the file: the rows of `table.txt`.

pub(crate) mod contract;
pub mod format;
mod prototype;

pub use contract::{Behaviour, Bound, Contract, Effect, Intrinsic, MemoryFunction, Returned};

pub use self::contract::NONDET;
use crate::spelling::spell_callee;
use crate::tree::{Expr, Routine, Unit};
use crate::types::{Signature, Type, Types};
use prototype::Prototype;

pub const TABLE: &str = include_str!("table.txt");

/// Defines `atexit`, the function that runs the handlers, and the one to call before the destructors.
pub const EXIT_HANDLERS: &str = include_str!("exit_handlers.c");

/// What proofs and what runs take the library to do in the library context. See each file's first comment.
pub const MODELS: [&str; 3] = [include_str!("exact.c"), include_str!("proof.c"), include_str!("example.c")];
/// The name of the unknown function that inline assembly is a call of.
pub const ASSEMBLY: &str = "inline assembly";
/// Inline assembly that only reads or writes a port.
pub const PORT: &str = "the port";

pub fn is_assembly(routine: &Routine) -> bool {
    [ASSEMBLY, PORT].contains(&routine.name.as_str())
}

/// Under these prefixes, gcc and glibc offer the function that follows.
const ALIAS_PREFIXES: [&str; 3] = ["__builtin_", "__isoc99_", "__isoc23_"];

/// gcc knows the results of these headers' functions even where they are not declared.
const KNOWN_TO_GCC: [&str; 3] = ["alloca.h", "math.h", "string.h"];

struct Row {
    header: &'static str,
    prototype: Prototype,
    behaviour: Behaviour,
}

fn without_alias(name: &str) -> &str {
    ALIAS_PREFIXES.iter().find_map(|prefix| name.strip_prefix(prefix)).unwrap_or(name)
}

/// The row of the function that the linker knows by this name.
fn row(name: &str) -> Option<Row> {
    let with_large_offsets = name.strip_suffix("64");
    [name, without_alias(name)].into_iter().chain(with_large_offsets).find_map(|name| {
        [("", "double"), ("f", "float"), ("l", "long double")].into_iter().find_map(|(suffix, real)| {
            let (header, line) = line_of(name.strip_suffix(suffix)?)?;
            let [prototype, result, effects] = line.split('|').map(str::trim).collect::<Vec<_>>()[..] else {
                return None;
            };
            let prototype =
                Prototype::parse(prototype, real).filter(|found| suffix.is_empty() || found.is_real)?;
            Some(Row { header, behaviour: Behaviour::parse(&prototype, result, effects)?, prototype })
        })
    })
}

/// The header and the line of the table that have exactly this name.
fn line_of(name: &str) -> Option<(&'static str, &'static str)> {
    TABLE.match_indices(&format!("{name}(")).find_map(|(at, _)| {
        let before = &TABLE[TABLE[..at].rfind('\n')? + 1..at];
        let is_name = before.ends_with([' ', '*']) && !before.contains(['(', '#']);
        let line = TABLE[at - before.len()..].lines().next().filter(|_| is_name)?;
        Some((TABLE[TABLE[..at].rfind("\n<")? + 2..].split('>').next()?, line))
    })
}

/// What a call of a function without a body does. It is the library's only if its name and its types say so.
pub fn behaviour(routine: &Routine, types: &Types) -> Behaviour {
    let found = row(routine.link_name.as_deref().unwrap_or(&routine.name));
    let Some(Row { prototype, behaviour, .. }) = found else {
        if routine.name.starts_with(NONDET) {
            return Behaviour::Nondet;
        }
        // Its result may be tied to its arguments by a specification that is not known here.
        let gives_record = routine.signature.returns.pointee().is_some_and(Type::is_record);
        let is_bound = routine.specified
            || (routine.name.starts_with('_') && !gives_record)
            || routine.link_name.is_some();
        return Behaviour::Unknown { returns_anything: !is_bound };
    };
    let fits = match (&routine.signature.parameters, &behaviour) {
        (_, Behaviour::Exit { if_noreturn: true }) if !routine.noreturn => false,
        (None, _) => routine.argument_types.iter().all(|arguments| prototype.takes(arguments)),
        // Doubt must not turn these into functions that simply return.
        (Some(parameters), Behaviour::Unmodelled(_)) => prototype.takes(parameters),
        (Some(_), _) => prototype.is(&routine.signature, types),
    };
    if fits { behaviour } else { Behaviour::Unknown { returns_anything: false } }
}

/// The name under which the models know a function, if it is the library's.
pub fn model_name(routine: &Routine) -> Option<&'static str> {
    let is_known = routine.at.line > 0 && !matches!(routine.behaviour, Behaviour::Unknown { .. });
    let name =
        row(routine.link_name.as_deref().unwrap_or(&routine.name)).filter(|_| is_known)?.prototype.name;
    Some(name.trim_end_matches("_unlocked"))
}

/// How a function of the library moves control.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Jump {
    Set,
    Long,
    /// In a way that not even the library context models.
    Other,
}

pub fn jump(routine: &Routine) -> Option<Jump> {
    matches!(routine.behaviour, Behaviour::Unmodelled(_)).then_some(())?;
    match row(routine.link_name.as_deref().unwrap_or(&routine.name))? {
        row if row.prototype.name.contains("setjmp") => Some(Jump::Set),
        row if row.prototype.name.contains("longjmp") => Some(Jump::Long),
        row => ["ucontext.h", "fenv.h", "internal"].contains(&row.header).then_some(Jump::Other),
    }
}

pub fn may_block(routine: &Routine) -> bool {
    routine.behaviour == Behaviour::Unmodelled("may never return")
}

pub fn may_end_run(routine: &Routine) -> bool {
    routine.behaviour == Behaviour::Unmodelled("can divert or end the run")
}

/// Whether it is one of the classes or conversions of characters that a locale may change.
pub fn depends_on_locale(routine: &Routine) -> bool {
    let name = Some(&routine.name).filter(|name| name.starts_with("is") || name.starts_with("to"));
    name.is_some_and(|name| {
        routine.body.is_none() && header(name) == Some("ctype.h") && !name.contains("digit")
    })
}

/// The index of the format of a function of the `scanf` family.
pub fn format_index(routine: &Routine) -> Option<usize> {
    let Behaviour::Described(contract) = &routine.behaviour else { return None };
    contract
        .effects
        .iter()
        .find_map(|effect| if let Effect::Scans(index) = effect { Some(*index) } else { None })
}

/// Whether a signal can make it fail with `EINTR`, apart from the reads and writes, whose models say so.
pub fn is_interruptible(name: &str) -> bool {
    const NAMES: &str = "accept accept4 close connect dup2 epoll_wait fcntl flock fsync ftruncate ioctl nanosleep open openat \
   poll select sem_wait usleep wait waitpid";
    NAMES.split(' ').any(|known| known == name)
}

/// Whether a model may have a body for the function.
pub fn has_model(name: &str) -> bool {
    MODELS.iter().any(|text| text.contains(&format!("_{name}(")))
}

/// Whether the function does more than its row tells, such as moving a stream.
pub fn has_proof_model(routine: &Routine) -> bool {
    model_name(routine).is_some_and(|name| {
        MODELS[1].contains(&format!("proof_{name}(")) || name.contains("scanf") || name == "getw"
    })
}

/// Whether the file defines a function whose calls gcc may fold or replace, even without optimisation.
pub fn is_redefined(routine: &Routine) -> bool {
    let has_built_ins = |header| {
        KNOWN_TO_GCC.contains(&header)
            || ["ctype.h", "inttypes.h", "stdio.h", "stdlib.h", "strings.h"].contains(&header)
    };
    routine.exported && routine.at.line > 0 && header(&routine.name).is_some_and(has_built_ins)
}

/// Whether a call through this pointer is one of an allocator.
pub fn calls_allocator(unit: &Unit, callee: &Expr) -> bool {
    let signature = callee.ty.pointee().unwrap_or(&callee.ty).signature();
    spell_callee(unit, callee).zip(signature).is_some_and(|(name, signature)| is_allocator(&name, signature))
}

/// Whether the name and the type are those of a hook for memory, such as `s->zfree` or `realloc_fn`.
pub fn is_allocator(name: &str, signature: &Signature) -> bool {
    let lower = name.to_lowercase();
    let suffixes = ["fcn", "fn", "func", "function", "cb", "hook", "ptr"];
    let stem = suffixes.iter().find_map(|suffix| lower.strip_suffix(suffix)).unwrap_or(&lower);
    let is_untyped = |ty: &Type| ty.pointee().is_some_and(Type::is_void);
    let is_plain = |ty: &Type| is_untyped(ty) || ty.integer().is_some();
    let suits = match stem.trim_end_matches('_') {
        stem if stem.ends_with("alloc") => is_untyped(&signature.returns),
        stem => stem.ends_with("free") && signature.returns.is_void(),
    };
    suits && !signature.variadic && signature.parameters.as_ref().is_some_and(|all| all.iter().all(is_plain))
}

/// The header that the table has a function under.
pub fn header(name: &str) -> Option<&'static str> {
    row(name).map(|row| row.header)
}

/// Whether a parameter of a function of the library is a stream.
pub fn is_stream(ty: &Type, types: &Types) -> bool {
    ty.pointee().is_some_and(|pointee| types.name(pointee) == "struct _IO_FILE")
}

/// Whether the function puts text on the stream that it is given.
pub fn writes_stream(routine: &Routine) -> bool {
    ["put", "printf"].iter().any(|part| routine.name.contains(part))
}

/// The name that a user knows a function of the library by, unless it is part of a macro or of the compiler.
pub fn public_name(name: &str) -> Option<&str> {
    Some(without_alias(name)).filter(|plain| !plain.starts_with("__") && row(plain).is_some())
}

/// Whether an `extern` variable is the C library's, and holds none of the program's addresses.
pub fn is_standard_object(name: &str) -> bool {
    ["stdin", "stdout", "stderr", "optind", "opterr", "optopt", "optarg", "environ", "tzname"].contains(&name)
        || name.starts_with("program_invocation_")
}

/// The result type of a function that is called without a declaration.
/// `None` for one that the compiler or the verifier defines, and that is not known here.
pub fn implicit_result(name: &str, types: &Types) -> Option<Type> {
    let is_intrinsic = ["__builtin_", "__sync_", "__atomic_"].iter().any(|prefix| name.starts_with(prefix));
    match (row(name), name.strip_prefix(NONDET)) {
        (Some(Row { header, prototype, behaviour }), _) => {
            let is_exact = !matches!(behaviour, Behaviour::Described(_) | Behaviour::Unmodelled(_));
            let is_known = is_intrinsic || is_exact || KNOWN_TO_GCC.contains(&header);
            prototype.result(types).filter(|_| is_known).or(Some(Type::int()))
        }
        (None, Some(suffix)) => prototype::named_type(nondet_type(suffix)?, types),
        (None, None) => (!is_intrinsic).then(Type::int),
    }
}

fn nondet_type(suffix: &str) -> Option<&str> {
    Some(match suffix {
        "float" | "double" | "char" | "short" | "int" | "long" | "size_t" | "unsigned" => suffix,
        "pchar" | "charp" => "char *",
        "pointer" => "void *",
        "bool" | "_Bool" => "_Bool",
        "uchar" | "u8" | "unsigned_char" => "unsigned char",
        "ushort" | "u16" => "unsigned short",
        "uint" | "u32" | "unsigned_int" => "unsigned",
        "loff_t" => "long",
        "ulong" | "pthread_t" | "sector_t" => "unsigned long",
        "longlong" => "long long",
        "ulonglong" | "u64" => "unsigned long long",
        "int128" => "__int128",
        "uint128" => "unsigned __int128",
        _ => return None,
    })
}
