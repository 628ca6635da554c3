//! Programs that check themselves, run by the machine and, to vouch for the checks, by the compiler.

use std::fs;
use std::process::Command;

use haltiff_c::Options;
use haltiff_graph::DataModel;
use haltiff_ir::{Event, Executable};
use haltiff_machine::Machine;

use crate::{programs, read_file};

fn holds(name: &str) {
    let path = programs().join(name);
    let folder = tempfile::tempdir().unwrap();
    let (failure, binary) = (folder.path().join("failure.c"), folder.path().join("program"));
    fs::write(&failure, "int __VERIFIER_nondet_int(void) { __builtin_abort(); }").unwrap();
    let compiled = Command::new("cc").args(["-w", "-o"]).args([&binary, &path, &failure]).arg("-lm").status();
    assert!(compiled.unwrap().success() && Command::new(binary).status().unwrap().success());

    for data_model in [DataModel::Lp64, DataModel::Ilp32] {
        let options = Options { data_model, ..Options::default() };
        let program = read_file(&path, &options).unwrap_or_else(|error| panic!("{error}"));
        let machine = Machine::new(&program);
        let (mut run, mut fuel) = (machine.start(), 100_000);
        let last =
            std::iter::repeat_with(|| run.advance(&mut fuel)).find(|event| !matches!(event, Event::Head(_)));
        assert_eq!(last, Some(Event::Ended), "{name} in {data_model:?}");
    }
}

#[test]
fn integers_have_the_types_and_values_of_gcc() {
    holds("integers.c");
}

#[test]
fn records_and_arrays_have_the_layout_of_gcc() {
    holds("records.c");
}

#[test]
fn control_flows_as_in_gcc() {
    holds("control.c");
}

#[test]
fn extensions_mean_what_they_do_in_gcc() {
    holds("extensions.c");
}

#[test]
fn constants_are_those_of_gcc() {
    holds("constants.c");
}

#[test]
fn library_functions_work_as_in_glibc() {
    holds("library.c");
}
