//! The statements that build the caller's memory.

use haltiff_graph::forms::Forms;
use haltiff_graph::{Program, Root, RootKind};
use haltiff_ir::caller::{Part, Use};

use super::record::Datum;
use super::spelling::{comment, float_type, literal};
use crate::caller::Memory;

/// A library function may read a little further than the program does.
const SPARE: i64 = 64;
const LIBRARY: &str = r#"void *haltiff_freopen(const char *, const char *, void *) __asm__("freopen");
extern void *haltiff_stdout __asm__("stdout");
"#;
const STREAMS: &str = r#"void *haltiff_tmpfile(void) __asm__("tmpfile");
int haltiff_fputc(int, void *) __asm__("fputc");
void haltiff_rewind(void *) __asm__("rewind");
int haltiff_fileno(void *) __asm__("fileno");
int haltiff_fcntl(int, int, ...) __asm__("fcntl");
int haltiff_dup2(int, int) __asm__("dup2");

/* A stream with these bytes, or else one that takes all that is written. */
static void *haltiff_stream(const char *bytes, int length) {
  void *stream = haltiff_tmpfile();
  if (!bytes) return haltiff_freopen("/dev/null", "r+", stream);
  for (int at = 0; at < length; at++) haltiff_fputc(bytes[at], stream);
  haltiff_rewind(stream);
  return stream;
}
"#;

pub struct Objects<'a> {
    pub memory: Memory<'a>,
    roots: &'a [Root],
    forms: &'a Forms,
}

impl<'a> Objects<'a> {
    pub fn new(memory: Memory<'a>, roots: &'a [Root], program: &'a Program) -> Self {
        Self { memory, roots, forms: &program.forms }
    }

    /// The variable that the object is, unless it is what a pointer points to.
    fn root(&self, object: usize) -> Option<&Root> {
        let path = &self.memory.given.objects[object].path;
        self.roots.iter().find(|root| path.offsets.is_empty() && root.name == path.root)
    }

    /// Whether the reproducer has to make it. A pointer that is passed or returned needs no place.
    fn is_made(&self, object: usize) -> bool {
        let own = &self.memory.given.objects[object];
        let has_place = match self.root(object).map(|root| root.kind) {
            None => true,
            Some(RootKind::Parameter) => {
                matches!(self.forms.0[own.form].parts, haltiff_graph::forms::Parts::Members(_))
            }
            Some(RootKind::Global { .. } | RootKind::Hidden { .. }) => {
                !own.parts.is_empty()
                    || self
                        .memory
                        .given
                        .objects
                        .iter()
                        .any(|other| other.joined.is_some_and(|home| home.0 == object))
            }
            Some(RootKind::Opened | RootKind::Answer) => false,
        };
        has_place && own.joined.is_none()
    }

    fn made(&self) -> impl Iterator<Item = usize> {
        (0..self.memory.given.objects.len()).filter(|object| self.is_made(*object))
    }

    pub fn has_function(&self) -> bool {
        self.memory.given.objects.iter().any(|object| object.used_as == Use::Function)
    }

    pub fn pointer(&self, object: usize) -> String {
        match self.memory.given.home(object) {
            (home, 0) => format!("(void *)given_{home}"),
            (home, offset) => format!("(void *)(given_{home} + {offset})"),
        }
    }

    pub fn argument(&self, datum: &Datum) -> String {
        match (datum, float_type(datum)) {
            (Datum::Number(value), _) => literal(value),
            (Datum::Float(_, bits), Some((float, int))) => {
                format!("(union {{ {int} bits; {float} value; }}){{{bits:#x}}}.value")
            }
            (Datum::Object(object), _) if self.root(*object).is_some() => {
                format!("*({} *)given_{object}", self.forms.0[self.memory.given.objects[*object].form].name)
            }
            (Datum::Object(object), _) => self.pointer(*object),
            _ => "(void *)(char *[]){\"\", 0}".to_owned(),
        }
    }

    pub fn declarations(&self) -> String {
        let has_streams = self.memory.given.objects.iter().any(|object| object.used_as == Use::Stream);
        let linked =
            self.made().filter_map(|object| Some((object, self.root(object).filter(|root| root.is_linked)?)));
        let linked = linked.map(|(object, root)| {
            format!("extern char haltiff_variable_{object}[] __asm__(\"{}\");\n", root.name)
        });
        [LIBRARY, if has_streams { STREAMS } else { "" }].concat() + &String::from_iter(linked)
    }

    pub fn statements(&self) -> String {
        let mut lines = vec!["haltiff_freopen(\"/dev/null\", \"w\", haltiff_stdout);".to_owned()];
        // The descriptors come first, so that no other stream has one of their numbers.
        let (descriptors, others): (Vec<_>, Vec<_>) =
            self.made().partition(|object| self.memory.given.objects[*object].path.root == "descriptor");
        for object in descriptors {
            let number = self.memory.given.objects[object].path.offsets[0];
            lines.push(format!(
                "haltiff_dup2(haltiff_fcntl(haltiff_fileno({}), 0, 256), {number});",
                self.stream(object)
            ));
        }
        lines.extend(others.iter().map(|object| {
            format!(
                "char *given_{object} = {}; /* {} */",
                self.place(*object),
                comment(self.memory.label(*object))
            )
        }));
        for object in
            others.into_iter().filter(|object| self.memory.given.objects[*object].used_as == Use::Memory)
        {
            for (offset, part) in &self.memory.given.objects[object].parts {
                let (ty, value) = match part {
                    Part::Number(value, size) => (integer_type(*size), literal(value)),
                    Part::Pointer(pointee) => ("void *", self.pointer(*pointee)),
                    Part::Null => ("void *", "0".to_owned()),
                    Part::Unknown(_) => continue,
                };
                let name = comment(&self.memory.name(object, *offset, part));
                lines.push(format!("*({ty} *)(given_{object} + {offset}) = {value}; /* {name} */"));
            }
        }
        lines.into_iter().map(|line| format!("  {line}\n")).collect()
    }

    fn place(&self, object: usize) -> String {
        let (given, own) = (self.memory.given, &self.memory.given.objects[object]);
        match (self.root(object).filter(|root| root.kind != RootKind::Parameter), own.used_as) {
            (Some(root), _) if root.is_linked => format!("haltiff_variable_{object}"),
            (Some(root), _) => format!("(char *)&{}", root.name),
            (None, Use::Stream) => self.stream(object),
            (None, Use::Function) => "(char *)haltiff_callback".to_owned(),
            (None, Use::Memory) => {
                let places = || {
                    given
                        .objects
                        .iter()
                        .filter_map(|other| other.joined)
                        .filter(|home| home.0 == object)
                        .map(|home| home.1)
                };
                let before = (-places().fold(own.extent.start, i64::min) + 15) / 16 * 16;
                let size =
                    before + places().fold(own.extent.end.max(self.forms.0[own.form].size), i64::max) + SPARE;
                format!("__builtin_calloc(1, {size})")
                    + &if before > 0 { format!(" + {before}") } else { String::new() }
            }
        }
    }

    fn stream(&self, object: usize) -> String {
        let escaped = |byte: &u8| {
            if byte.is_ascii_alphanumeric() { char::from(*byte).to_string() } else { format!("\\{byte:03o}") }
        };
        match self.memory.contents(object) {
            Some(bytes) => format!(
                "haltiff_stream(\"{}\", {})",
                String::from_iter(bytes.iter().map(escaped)),
                bytes.len()
            ),
            None => "haltiff_stream(0, 0)".to_owned(),
        }
    }
}

fn integer_type(size: i64) -> &'static str {
    match size {
        1 => "char",
        2 => "short",
        4 => "int",
        8 => "long long",
        _ => "__int128",
    }
}
