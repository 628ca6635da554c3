//! The options of a compiler that change what a file means. All others are dropped, so none can run anything.

use std::path::Path;

use haltiff_c::Options;
use haltiff_graph::{DataModel, Integers};

use super::library_options;

const WITH_PATH: [&str; 7] =
    ["-isystem", "-iquote", "-idirafter", "-isysroot", "--sysroot=", "-include", "-imacros"];
const PLAIN: [&str; 5] = ["-ansi", "-pthread", "-nostdinc", "-trigraphs", "-ffreestanding"];
/// Instruction sets, whose macros select code.
const EXTENSIONS: [&str; 8] = ["-msse", "-mssse", "-mavx", "-mbmi", "-mfma", "-maes", "-mpclmul", "-mpopcnt"];
/// The next word belongs to these, and is no option.
const WITH_VALUE: [&str; 10] =
    ["-o", "-MF", "-MT", "-MQ", "-MJ", "-Xlinker", "-Xassembler", "-include-pch", "-mllvm", "--param"];
/// They change the types, in ways that are not modelled.
const UNMODELLED: [&str; 9] = [
    "-fshort-enums",
    "-fshort-wchar",
    "-fpack-struct",
    "-funsigned-bitfields",
    "-fno-signed-bitfields",
    "-fsingle-precision-constant",
    "-mms-bitfields",
    "-mx32",
    "-m16",
];

/// Whether [`options`] could have put it among the flags.
pub fn is_preprocessor_flag(flag: &str) -> bool {
    let has_value = |name: &&str| flag.strip_prefix(*name).is_some_and(|value| !value.is_empty());
    PLAIN.contains(&flag)
        || EXTENSIONS.iter().any(|name| flag.starts_with(name))
        || WITH_PATH.iter().chain(&["-D", "-U", "-std="]).any(has_value)
}

/// Relative paths start at `folder`.
pub fn options(words: &[String], folder: &Path) -> Result<Options, String> {
    let words = words.iter().filter(|word| !["-Xclang", "-Xpreprocessor"].contains(&word.as_str()));
    let mut words = words.flat_map(|word| {
        word.strip_prefix("-Wp,").map_or(vec![word.as_str()], |list| list.split(',').collect())
    });
    let mut options = library_options();
    while let Some(word) = words.next() {
        let word = if word == "--sysroot" { "--sysroot=" } else { word };
        let name = WITH_PATH.iter().chain(&["-I", "-D", "-U"]).find(|name| word.starts_with(**name));
        match (word, name) {
            _ if WITH_VALUE.contains(&word) => _ = words.next(),
            (_, Some(name)) => {
                let value =
                    Some(&word[name.len()..]).filter(|value| !value.is_empty()).or_else(|| words.next());
                let value =
                    value.filter(|value| !value.is_empty()).ok_or_else(|| format!("{name} has no value"))?;
                let path = folder.join(value);
                if matches!(*name, "-include" | "-imacros") {
                    super::regular(&path)?;
                }
                match *name {
                    "-I" => options.include_folders.push(path),
                    "-D" | "-U" => options.flags.push(format!("{name}{value}")),
                    // Such a file is then sought like a header.
                    "-include" | "-imacros" if !path.exists() => options.flags.push(format!("{name}{value}")),
                    _ => options.flags.push(format!("{name}{}", path.display())),
                }
            }
            ("-m32", _) => options.data_model = DataModel::Ilp32,
            ("-m64", _) => options.data_model = DataModel::Lp64,
            ("-funsigned-char" | "-fno-signed-char", _) => options.unsigned_char = true,
            ("-fsigned-char" | "-fno-unsigned-char", _) => options.unsigned_char = false,
            ("-fwrapv" | "-fno-strict-overflow", _) => options.integers = Integers::Wrap,
            ("-fno-wrapv" | "-ftrapv", _) => options.integers = Integers::C,
            _ if UNMODELLED.iter().any(|name| word.starts_with(name)) => {
                return Err(format!("{word} is not modelled"));
            }
            // Compilers from before C23 know it by the name of its draft.
            _ if word.starts_with("-std=") => {
                options.flags.push(word.replace("c23", "c2x").replace("gnu23", "gnu2x"))
            }
            _ if is_preprocessor_flag(word) => options.flags.push(word.to_owned()),
            _ => {}
        }
    }
    Ok(options)
}
