//! `compile_commands.json`. Its commands are read, and never run.

use std::fs;
use std::path::{Path, PathBuf};

use haltiff_c::{Error, Options};
use serde::Deserialize;

use super::flags;

const MOST_RESPONSE_FILES: usize = 100;
const LONGEST_RESPONSE_FILE: u64 = 16 << 20;

#[derive(Deserialize)]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    command: Option<String>,
    arguments: Option<Vec<String>>,
}

/// A C file with its options, or with why it cannot be read as it is built.
type Listed = (PathBuf, Result<Options, String>);

pub fn read(path: &Path) -> Result<Vec<Listed>, Error> {
    let error = |cause: String| Error::File { path: path.to_owned(), cause };
    let bytes = fs::read(path).map_err(|cause| error(format!("cannot read the file: {cause}")))?;
    let entries: Vec<Entry> =
        serde_json::from_slice(bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&bytes))
            .map_err(|cause| error(format!("this is not a compilation database: {cause}")))?;
    let home = std::path::absolute(path).map_err(|cause| error(cause.to_string()))?;
    let listed = entries.into_iter().filter_map(|entry| {
        let folder = home.parent().unwrap_or(&home).join(&entry.directory);
        let words = match (entry.arguments, entry.command) {
            (Some(arguments), _) => Ok(arguments),
            (None, Some(command)) => shlex::split(&command).ok_or("its command has an open quote".to_owned()),
            (None, None) => Err("its entry has neither `arguments` nor `command`".to_owned()),
        };
        let words = words.and_then(|words| with_response_files(words, &folder));
        is_c(&entry.file, words.as_deref().unwrap_or_default())
            .then(|| (folder.join(entry.file), words.and_then(|words| flags::options(&words, &folder))))
    });
    Ok(listed.collect())
}

fn with_response_files(mut words: Vec<String>, folder: &Path) -> Result<Vec<String>, String> {
    for _ in 0..MOST_RESPONSE_FILES {
        let Some(at) = words.iter().position(|word| word.starts_with('@')) else { return Ok(words) };
        let path = folder.join(&words[at][1..]);
        let fault = |cause: &str| format!("cannot read the response file {}: {cause}", &words[at][1..]);
        let found = path.metadata().map_err(|error| fault(&error.to_string()))?;
        if !found.is_file() || found.len() > LONGEST_RESPONSE_FILE {
            return Err(fault("it is not a regular file of moderate size"));
        }
        let text = fs::read_to_string(path).map_err(|error| fault(&error.to_string()))?;
        let inner = shlex::split(&text.replace('\r', " ")).ok_or_else(|| fault("it has an open quote"))?;
        words.splice(at..=at, inner);
    }
    Err("its response files include each other without end".to_owned())
}

fn is_c(file: &Path, words: &[String]) -> bool {
    let language = words.iter().enumerate().rev().find_map(|(at, word)| match word.strip_prefix("-x")? {
        "" => words.get(at + 1).map(String::as_str),
        language => Some(language),
    });
    // A wrapper such as ccache may come before the compiler.
    let mut programs = words.iter().take(2).take_while(|word| !word.starts_with('-'));
    let is_cpp_driver = programs.any(|word| word.rsplit('/').next().is_some_and(|name| name.contains("++")));
    match language {
        Some("c" | "cpp-output") => true,
        None | Some("none") => {
            !is_cpp_driver && file.extension().is_some_and(|kind| kind == "c" || kind == "i")
        }
        Some(_) => false,
    }
}
