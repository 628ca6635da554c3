//! Tests of reading C.

mod bad_input;
mod corners;
mod fuzz;
mod graph;
mod library;
mod positions;
mod semantics;

use std::path::{Path, PathBuf};
use std::{fs, thread};

use haltiff_c::{Error, Options};
use haltiff_graph::{Action, Block, Exit, Instruction, Program};

fn programs() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/programs")
}

fn read_file(path: &Path, options: &Options) -> Result<Program, Error> {
    thread::scope(|scope| {
        let read = || haltiff_c::read(path, options).map(|(_, program)| program);
        thread::Builder::new().stack_size(512 << 20).spawn_scoped(scope, read).unwrap().join().unwrap()
    })
}

fn read_with(bytes: impl AsRef<[u8]>, options: &Options) -> Result<Program, Error> {
    let folder = tempfile::Builder::new().prefix("my café ").tempdir().unwrap();
    let path = folder.path().join("a b.c");
    fs::write(&path, bytes).unwrap();
    read_file(&path, options)
}

fn read(text: &str) -> Program {
    read_with(text, &Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn blocks(program: &Program) -> impl Iterator<Item = &Block> {
    program.functions.iter().flat_map(|function| &function.blocks)
}

fn instructions(program: &Program) -> impl Iterator<Item = &Instruction> {
    blocks(program).flat_map(|block| &block.instructions)
}

fn actions(program: &Program) -> impl Iterator<Item = &Action> {
    instructions(program).map(|instruction| &instruction.action)
}

/// The constructs that are not modelled.
fn obstacles(program: &Program) -> Vec<&str> {
    let mut found = Vec::new();
    for block in blocks(program) {
        if let Exit::Unmodelled { construct, .. } = &block.exit {
            found.push(construct.as_str());
        }
    }
    found
}
