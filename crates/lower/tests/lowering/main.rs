//! Lowers small C programs, and runs their systems in the interpreter.

mod calls;
mod explore;
mod machine;
mod memory;
mod shape;

use haltiff_c::Options;
use haltiff_graph::Program;
use haltiff_ir::System;
use haltiff_lower::Detail;

const PRELUDE: &str = "int __VERIFIER_nondet_int(void); unsigned __VERIFIER_nondet_uint(void); void abort(void); \
     void *malloc(unsigned long), *calloc(unsigned long, unsigned long), free(void *), keep(void *), poke(void); \
     void *memset(void *, int, unsigned long), *memcpy(void *, const void *, unsigned long); ";

/// Works on the program, with a large stack. `?int` in the source stands for a nondet call.
fn with_program<T: Send>(source: &str, options: &Options, work: impl FnOnce(&Program) -> T + Send) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("subject.c");
    let source =
        source.replace("?int", "__VERIFIER_nondet_int()").replace("?uint", "__VERIFIER_nondet_uint()");
    std::fs::write(&path, format!("{PRELUDE}{source}")).unwrap();
    let terms = haltiff_ir::Terms::current();
    let work = || {
        terms.adopt();
        work(&haltiff_c::read(&path, options).unwrap().1)
    };
    std::thread::scope(|scope| {
        std::thread::Builder::new().stack_size(512 << 20).spawn_scoped(scope, work).unwrap().join().unwrap()
    })
}

fn lower_with(source: &str, options: &Options, detail: Detail) -> System {
    let system = with_program(source, options, |program| haltiff_lower::lower(program, detail));
    explore::assert_well_formed(&system);
    system
}

fn coarse(source: &str) -> System {
    lower_with(source, &Options::default(), Detail::Coarse)
}

fn fine(source: &str) -> System {
    lower_with(source, &Options::default(), Detail::Fine)
}
