//! Where the machine must see a program as the system does.

use haltiff_c::Options;
use haltiff_ir::{Event, Executable, Int};
use haltiff_lower::Detail;
use haltiff_machine::Machine;

use crate::with_program;

#[test]
fn a_function_without_a_body_writes_through_an_extern_pointer() {
    let source = "extern int *shared; int main() { int x = 0; shared = &x; poke(); if (x) abort(); }";
    let event =
        with_program(source, &Options::default(), |program| Machine::new(program).start().advance(&mut 1000));
    assert_eq!(event, Event::Branch);
}

/// A concrete run tells which inputs diverge only if it draws them as the system lists them.
#[test]
fn the_machine_draws_each_input_at_its_site() {
    for source in [
        "extern int e; int main() { while (e == 5) {} }",
        "extern int e; int get(void) { return e; } int main() { while (get() == 5) {} }",
        "extern int e; int main() { int *p = &e; while (*p == 5) {} }",
        "int f(int k) { int u; return u == k; } int main() { if (f(?int)) for (;;) {} }",
        "int main() { int x, k = ?int; if (((char *)&x)[k] == 7) for (;;) {} while (x == 3) {} }",
        "int main() { int x; if (*(float *)&x > 1) for (;;) {} while (x == 3) {} }",
    ] {
        let (mut listed, mut drawn) = with_program(source, &Options::default(), |program| {
            let inputs = haltiff_lower::lower(program, Detail::Coarse).inputs;
            let listed: Vec<_> = inputs.into_iter().map(|input| (input.site, input.term.range())).collect();
            let machine = Machine::new(program);
            let (mut run, mut fuel, mut drawn) = (machine.start(), 1000, Vec::new());
            loop {
                match run.advance(&mut fuel) {
                    Event::Head(_) => {}
                    Event::Draw(draw) => {
                        drawn.push((draw.site, draw.range));
                        run.supply(Some(&Int::ONE));
                    }
                    _ => return (listed, drawn),
                }
            }
        });
        for draws in [&mut listed, &mut drawn] {
            draws.sort_by(|a, b| a.0.cmp(&b.0));
        }
        assert!(!listed.is_empty(), "{source}");
        assert_eq!(listed, drawn, "{source}");
    }
}
