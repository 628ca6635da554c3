//! The options that a certificate records.

use haltiff_c::Options;
use haltiff_cert::file::Provenance;
use haltiff_graph::{Context, DataModel, Integers};
use haltiff_lower::{Detail, LOWERING};

pub const DATA_MODELS: [(&str, DataModel); 2] = [("ILP32", DataModel::Ilp32), ("LP64", DataModel::Lp64)];
pub const CONTEXTS: [(&str, Context); 2] = [("program", Context::Program), ("library", Context::Library)];
pub const INTEGERS: [(&str, Integers); 3] =
    [("c", Integers::C), ("wrap", Integers::Wrap), ("unbounded", Integers::Unbounded)];

pub fn value_named<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0.eq_ignore_ascii_case(name)).map(|entry| entry.1)
}

const DETAILS: [(&str, Detail); 2] = [("coarse", Detail::Coarse), ("fine", Detail::Fine)];

fn name_of<T: PartialEq>(table: &[(&str, T)], value: T) -> String {
    table.iter().filter(|entry| entry.1 == value).map(|entry| entry.0).collect()
}

pub fn of(options: &Options, detail: Detail) -> Provenance {
    Provenance {
        entry: options.entry.clone(),
        data_model: name_of(&DATA_MODELS, options.data_model),
        integers: name_of(&INTEGERS, options.integers),
        include_folders: options.include_folders.iter().map(|folder| folder.display().to_string()).collect(),
        definitions: options.definitions.clone(),
        detail: name_of(&DETAILS, detail),
        lowering: LOWERING,
        context: (options.context != Context::Program).then(|| name_of(&CONTEXTS, options.context)),
    }
}

pub fn options(provenance: &Provenance) -> Result<(Options, Detail), String> {
    fn known<T: Copy>(table: &[(&str, T)], name: &str) -> Result<T, String> {
        value_named(table, name)
            .ok_or_else(|| format!("the certificate has an unknown option value {name:?}"))
    }
    if provenance.lowering > LOWERING {
        return Err("the certificate fits a later lowering of programs: use a newer haltiff".to_owned());
    }
    let options = Options {
        data_model: known(&DATA_MODELS, &provenance.data_model)?,
        integers: known(&INTEGERS, &provenance.integers)?,
        entry: provenance.entry.clone(),
        include_folders: provenance.include_folders.iter().map(Into::into).collect(),
        definitions: provenance.definitions.clone(),
        context: provenance.context.as_ref().map_or(Ok(Context::Program), |name| known(&CONTEXTS, name))?,
        ..Options::default()
    };
    Ok((options, known(&DETAILS, &provenance.detail)?))
}

/// Each option as on the command line, or nothing where it is empty.
pub fn flags(options: &Options) -> [String; 6] {
    let repeated = |flag: &str, values: Vec<String>| {
        values.iter().map(|value| format!("{flag} {}", value.escape_debug())).collect::<Vec<_>>().join(" ")
    };
    [
        format!("--entry {}", options.entry.escape_debug()),
        format!("--data-model {}", name_of(&DATA_MODELS, options.data_model)),
        format!("--integers {}", name_of(&INTEGERS, options.integers)),
        if options.context == Context::Library { "--context library".to_owned() } else { String::new() },
        repeated("-D", options.definitions.clone()),
        repeated("-I", options.include_folders.iter().map(|folder| folder.display().to_string()).collect()),
    ]
}
