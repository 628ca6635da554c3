//! A C program that includes the analysed file, builds what the endless run needs, and hangs.
//!
//! It includes no header, so that it cannot clash with the file. `asm` labels give it its own names for the rest.

mod memory;
mod record;
mod spelling;
mod stand_ins;

use std::path::{Component, Path, PathBuf};

use haltiff_cert::Verdict;
use haltiff_graph::{DataModel, Integers};

use self::memory::Objects;
use self::record::Record;
use self::spelling::comment;
use crate::caller::Memory;
use crate::outcome::Outcome;

const RENAMED_MAIN: &str = "haltiff_main";

/// The text of the file at `path`, or why there can be none.
pub fn reproducer(outcome: &Outcome, path: &Path) -> Result<String, String> {
    let proof = outcome.proof.as_ref().filter(|proof| proof.verdict() == Verdict::False);
    let (program, proof) =
        outcome.read.as_ref().map(|read| &read.1).zip(proof).ok_or("no endless run is known")?;
    if program.integers == Integers::Unbounded {
        return Err("no compiler has unbounded integers".to_owned());
    }
    let record = Record::of(program, proof)?;
    let objects = Objects::new(Memory::new(program, &record.given), &record.roots, program);
    let (stand_ins, answers) = stand_ins::write(&program.undefined, &record, &objects);

    let entry = if outcome.options.entry == "main" { RENAMED_MAIN } else { &outcome.options.entry };
    let arguments = Vec::from_iter(record.arguments.iter().map(|datum| objects.argument(datum))).join(", ");
    let source = relative(&outcome.path, path).to_string_lossy().into_owned();
    if source.contains(['"', '\n']) {
        return Err("the name of the program cannot stand in an #include".to_owned());
    }
    let define = |definition: &String| {
        let (name, value) = definition.split_once('=').unwrap_or((definition, "1"));
        format!("#define {name} {value}\n")
    };
    Ok(format!(
        "/* Build it in its folder with\n     {}\n   Written by haltiff. It does not end: {}. */\n{}\
         #undef main\n#define main {RENAMED_MAIN}\n#include \"{source}\"\n#undef main\n\
         extern __typeof__({entry}) {entry}; /* It may be defined only inline. */\n\n{}{stand_ins}\n\
         int main(void) {{\n{}{answers}  {entry}({arguments});\n  return 0;\n}}\n",
        comment(&command(outcome, path)),
        comment(&format!("{} hangs", outcome.options.entry)),
        String::from_iter(outcome.options.definitions.iter().map(define)),
        objects.declarations(),
        objects.statements(),
    ))
}

fn command(outcome: &Outcome, path: &Path) -> String {
    let (options, near) =
        (&outcome.options, |file: &PathBuf| relative(file, path).to_string_lossy().into_owned());
    let mut words = vec!["cc".to_owned()];
    let flags = [
        (options.data_model == DataModel::Ilp32, "-m32"),
        (options.integers == Integers::Wrap, "-fwrapv"),
        (options.unsigned_char, "-funsigned-char"),
    ];
    words.extend(flags.into_iter().filter(|flag| flag.0).map(|flag| flag.1.to_owned()));
    words.extend(
        options
            .include_folders
            .iter()
            .map(|folder| format!("-I{}", near(folder)))
            .chain(options.flags.iter().cloned()),
    );
    words.push(path.file_name().unwrap_or_default().to_string_lossy().into_owned());
    if !outcome.companions.is_empty() {
        words.extend(options.definitions.iter().map(|definition| format!("-D{definition}")));
        words.extend([format!("-Dmain={RENAMED_MAIN}"), "-Wl,--allow-multiple-definition".to_owned()]);
        words.extend(outcome.companions.iter().map(near));
    }
    let quote = |word: &String| {
        if word.chars().all(|letter| letter.is_alphanumeric() || "-_./=,+".contains(letter)) {
            word.clone()
        } else {
            format!("'{}'", word.replace('\'', "'\\''"))
        }
    };
    Vec::from_iter(words.iter().map(quote)).join(" ")
}

/// The way to a file from the folder of another.
pub fn relative(file: &Path, from: &Path) -> PathBuf {
    let whole = |path: &Path| {
        Path::new(".")
            .join(path)
            .canonicalize()
            .unwrap_or_else(|_| std::path::absolute(path).unwrap_or_default())
    };
    let (file, folder) = (whole(file), whole(from.parent().unwrap_or(from)));
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b).count();
    let way: PathBuf = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(file.components().skip(shared))
        .collect();
    if way.as_os_str().is_empty() { ".".into() } else { way }
}
