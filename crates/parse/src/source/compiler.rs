//! The system's C compiler, as a preprocessor and as the judge of what is valid C.

use std::cell::OnceCell;
use std::io::{self, Write};
use std::path::{self, Path};
use std::process::{Command, Stdio};
use std::{fs, thread};

use haltiff_graph::{Context, DataModel};
use haltiff_ir::Position;
use tempfile::TempDir;

use super::{MOST_MEGABYTES, Source, Spliced, Token, TokenKind, read_within_limit};
use crate::Options;
use crate::error::{Outcome, refused};

/// Macros can take any time and memory, so the compiler gets 30 s and 4 GB.
const LIMITED_COMPILER: &str = r#"{ ulimit -t 30; ulimit -v 4194304; } 2>/dev/null; exec cc "$@""#;
/// The shell's exit status for a command that it cannot find.
const NOT_FOUND: i32 = 127;
/// The observed conditions are preprocessed after the file, each behind this word.
const CONDITION_MARK: &str = "__haltiff_condition__";
/// Marks the strings of the macros that depend on how and when the file is compiled.
pub const UNKNOWN_TEXT: &str = "<unknown to haltiff>";
const BUILD_MACROS: [&str; 6] =
    ["__FILE__", "__BASE_FILE__", "__FILE_NAME__", "__DATE__", "__TIME__", "__TIMESTAMP__"];
/// The predefined macros whose names C leaves to programs.
const PLAIN_MACROS: [&str; 3] = ["linux", "unix", "i386"];

fn sets_line(token: &Token<'_>) -> bool {
    token.kind == TokenKind::Directive
        && token.arguments().first().is_some_and(|name| name.text == "line" || name.kind == TokenKind::Number)
}

fn may_be_predefined(word: &str) -> bool {
    let Some(name) = word.strip_prefix("__") else { return word == "_LP64" || word == "_ILP32" };
    let begins = |prefixes: &[&str]| prefixes.iter().any(|prefix| name.starts_with(prefix));
    let capitals = !name.contains(|c: char| c.is_ascii_lowercase());
    // Preprocessed headers are full of modes such as `__SI__`.
    begins(&["x86_64", "amd64", "i386", "linux", "unix", "gnu_linux"])
        || matches!(name, "has_attribute" | "has_c_attribute" | "has_cpp_attribute" | "has_builtin")
        || (capitals && begins(&["ATOMIC_", "GCC_", "GNUC", "INT", "UINT"]))
        || (capitals && name.len() > "SI__".len() && name.ends_with("__") && !name.ends_with("FUNCTION__"))
}

pub struct Compiler<'a> {
    source: &'a Source,
    tokens: &'a [Token<'a>],
    options: &'a Options,
    accepts: OnceCell<bool>,
}

pub struct Preprocessed {
    pub program: Spliced,
    /// One for each observation.
    pub conditions: Vec<Spliced>,
}

/// How a run of the compiler went.
enum Run {
    Succeeded(Vec<u8>),
    Failed(String),
    TooLong,
}

impl<'a> Compiler<'a> {
    pub fn new(source: &'a Source, tokens: &'a [Token<'a>], options: &'a Options) -> Self {
        Self { source, tokens, options, accepts: OnceCell::new() }
    }

    pub fn needs_preprocessor(&self) -> bool {
        let needs = |token: &Token| match token.kind {
            TokenKind::Directive => {
                !sets_line(token) && token.arguments().first().is_some_and(|name| name.text != "pragma")
            }
            TokenKind::Word if PLAIN_MACROS.contains(&token.text) => !self.is_preprocessed(),
            TokenKind::Word
                if ["__atomic_", "__sync_"].iter().any(|prefix| token.text.starts_with(prefix)) =>
            {
                self.options.context == Context::Library
            }
            TokenKind::Word => may_be_predefined(token.text),
            _ => false,
        };
        !self.options.definitions.is_empty()
            || !self.options.flags.is_empty()
            || self.tokens.iter().any(needs)
    }

    /// In such a file gcc expands nothing, so `unix` is a name like any other.
    fn is_preprocessed(&self) -> bool {
        self.source.path.extension().is_some_and(|extension| extension == "i")
    }

    pub fn preprocess(&self) -> Outcome<Preprocessed> {
        let whole_file = Position::default();
        let observations = &self.options.observations;
        let marked =
            observations.iter().map(|text| format!("\n{CONDITION_MARK} {}\n", text.replace('\n', " ")));
        match self.run("-E", &String::from_iter(marked)) {
            Ok(Run::Succeeded(output)) => {
                let output = String::from_utf8_lossy(&output);
                let mut parts: Vec<_> = output.split(CONDITION_MARK).map(Spliced::new).collect();
                let conditions = parts.split_off(1);
                if conditions.len() != observations.len() {
                    return refused(whole_file, format!("the name `{CONDITION_MARK}` is reserved"));
                }
                Ok(Preprocessed { program: parts.remove(0), conditions })
            }
            Ok(Run::Failed(messages)) => first_error(&messages),
            Ok(Run::TooLong) => {
                refused(whole_file, format!("the macros expand beyond the size limit of {MOST_MEGABYTES} MB"))
            }
            Err(cause) => refused(
                whole_file,
                format!("the file needs the C preprocessor, but `cc` does not run ({cause}): install gcc"),
            ),
        }
    }

    pub fn accepts(&self) -> bool {
        *self.accepts.get_or_init(|| matches!(self.run("-fsyntax-only", ""), Ok(Run::Succeeded(_))))
    }

    /// A use of `__LINE__` whose value is off because the file's own `#line` directives are ignored.
    pub fn misnumbered_line(&self) -> Option<Position> {
        let uses = |token: &&Token| token.text.contains("__LINE__");
        self.tokens.iter().find(uses).filter(|_| self.tokens.iter().any(sets_line)).map(|token| token.at)
    }

    fn run(&self, mode: &str, appendix: &str) -> io::Result<Run> {
        let mut command = Command::new("/bin/sh");
        command.args(["-c", LIMITED_COMPILER, "cc"]);
        command.args([mode, "-std=gnu17", "-w", "-Wfatal-errors", "-ftabstop=1"]).env("LC_ALL", "C");
        let _stubs = match self.options.data_model {
            DataModel::Ilp32 => Some(use_32_bit_headers(&mut command)?),
            DataModel::Lp64 => None,
        };
        for folder in &self.options.include_folders {
            command.arg("-I").arg(path::absolute(folder)?);
        }
        command.args(BUILD_MACROS.map(|name| format!("-D{name}=\"{UNKNOWN_TEXT}\"")));
        if self.is_preprocessed() {
            command.args(PLAIN_MACROS.map(|name| format!("-U{name}")));
        }
        command.args(self.options.definitions.iter().map(|definition| format!("-D{definition}")));
        command.args(&self.options.flags);
        command.args(self.options.unsigned_char.then_some("-funsigned-char"));
        if self.options.context == Context::Library {
            // These make macros of functions that are better known as functions.
            command.args(["-D__NO_CTYPE", "-U_FORTIFY_SOURCE"]);
            command.args(super::atomics::definitions());
        }
        // For standard input, `#include "..."` starts from the working folder.
        if let Some(folder) = self.source.path.parent().filter(|folder| folder.is_dir()) {
            command.current_dir(folder);
        }
        command.args(["-x", "c", "-"]).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        communicate(&mut command, &(self.input() + appendix))
    }

    /// The decoded text without the directives that would renumber its lines.
    fn input(&self) -> String {
        let mut lines: Vec<&str> = self.source.text.split('\n').collect();
        for token in self.tokens.iter().filter(|token| sets_line(token)) {
            let mut remaining = token.text.split('\n').count();
            let mut kept = token.at.column as usize - 1;
            for line in &mut lines[token.at.line as usize - 1..] {
                remaining -= usize::from(!line.trim_end().ends_with('\\'));
                *line = &line[..line.char_indices().nth(kept).map_or(0, |(offset, _)| offset)];
                kept = 0;
                if remaining == 0 {
                    break;
                }
            }
        }
        lines.join("\n") + "\n"
    }
}

/// The 64-bit headers of glibc serve both models, but for one list of missing functions.
fn use_32_bit_headers(command: &mut Command) -> io::Result<TempDir> {
    let stubs = TempDir::new()?;
    fs::create_dir(stubs.path().join("gnu"))?;
    fs::write(stubs.path().join("gnu/stubs-32.h"), "")?;
    command.arg("-m32");
    for folder in [Path::new("/usr/include/x86_64-linux-gnu"), stubs.path()] {
        command.arg("-idirafter").arg(folder);
    }
    Ok(stubs)
}

fn communicate(command: &mut Command, input: &str) -> io::Result<Run> {
    let mut child = command.spawn()?;
    let (Some(mut stdin), Some(stdout), Some(stderr)) =
        (child.stdin.take(), child.stdout.take(), child.stderr.take())
    else {
        return Err(io::ErrorKind::BrokenPipe.into());
    };
    let (output, messages) = thread::scope(|scope| {
        // The compiler reads all of its input before it writes anything. If it stops early, it says why.
        let messages = scope.spawn(move || {
            let _ = stdin.write_all(input.as_bytes());
            drop(stdin);
            read_within_limit(stderr).ok().flatten()
        });
        // Dropping the pipe at the limit ends a compiler that is still writing.
        (read_within_limit(stdout), messages.join().ok().flatten().unwrap_or_default())
    });
    let status = child.wait()?;
    Ok(match output? {
        None => Run::TooLong,
        Some(output) if status.success() => Run::Succeeded(output),
        Some(_) if status.code() == Some(NOT_FOUND) => return Err(io::ErrorKind::NotFound.into()),
        Some(_) => Run::Failed(String::from_utf8_lossy(&messages).into_owned()),
    })
}

fn first_error<T>(messages: &str) -> Outcome<T> {
    let Some((before, after)) = messages.split_once("error: ") else {
        return refused(Position::default(), format!("the preprocessor failed: {}", messages.trim()));
    };
    let mut numbers =
        before.split_once("<stdin>:").map_or("", |(_, place)| place).split([':', ',']).map(str::parse);
    let mut next = |default| numbers.next().and_then(Result::ok).unwrap_or(default);
    let at = Position { line: next(0), column: next(1) };
    let mut cause = after.lines().next().unwrap_or_default().to_owned();
    if cause.split_once(": No such file").is_some_and(|(header, _)| !header.contains('.')) {
        cause += " (this looks like a C++ header, and only C is read)";
    }
    let place = before.lines().last().unwrap_or_default().trim_end_matches("fatal ");
    refused(at, if place.starts_with("<stdin>") { cause } else { format!("{place}{cause}") })
}
