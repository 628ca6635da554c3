//! Integers, inputs, locations, hazards, and the size of systems.

use haltiff_c::Options;
use haltiff_graph::Integers;
use haltiff_ir::{Assumption, InputSource, LocationKind, Range, System, subterms};
use haltiff_lower::Detail;

use crate::explore::Fate::{Either, Ends, Spins, Unmodelled};
use crate::explore::fate;
use crate::{coarse, lower_with};

fn names(system: &System) -> Vec<&str> {
    system.variables.iter().map(|variable| variable.name.as_str()).collect()
}

fn assumptions(system: &System) -> Vec<Assumption> {
    let hazards = system.locations.iter().flat_map(|location| &location.hazards);
    let found: std::collections::BTreeSet<_> = hazards.map(|hazard| hazard.assumption.clone()).collect();
    found.into_iter().collect()
}

fn size(system: &System) -> usize {
    system.locations.iter().map(|location| subterms(location.terms()).len() + location.edges.len()).sum()
}

#[test]
fn arithmetic_follows_the_chosen_integers() {
    let source = "int main() { int x = ?int; unsigned char c = x; x++; while (x > 0 && c != 254) {} }";
    let fates = |integers| {
        let system = lower_with(source, &Options { integers, ..Options::default() }, Detail::Coarse);
        [254, 510, i32::MAX.into()].map(|x| fate(&system, &[x]))
    };
    assert_eq!(fates(Integers::C), [Ends, Ends, Spins]);
    assert_eq!(fates(Integers::Wrap), [Ends, Ends, Ends]);
    assert_eq!(fates(Integers::Unbounded), [Ends, Spins, Spins]);
}

#[test]
fn shifts_and_divisions_are_exact() {
    let system = coarse(
        "int main() { int x = ?int, n = ?int; while ((x >> n) == -2 && x / n == -2 && x % n == -1) {} }",
    );
    assert_eq!(
        [[-5, 2], [-4, 2], [-5, 0], [-5, 40]].map(|inputs| fate(&system, &inputs)),
        [Spins, Ends, Ends, Ends]
    );
    assert!(assumptions(&system).contains(&Assumption::InvalidShift));
}

#[test]
fn inputs_are_the_values_read_once() {
    let system = coarse(
        "int get(void) { int x = ?int; return x; }
         int main() { int x = ?int, set, unset, x_2 = ?int; set = get(); while (unset > set) { int c = ?int; unset--; } }",
    );
    let inputs: Vec<_> = system.inputs.iter().map(|input| (input.name.as_str(), input.source)).collect();
    let nondet = InputSource::Nondet;
    assert_eq!(
        inputs,
        [("x", nondet), ("unset", InputSource::Uninitialised), ("x_2", nondet), ("x_3", nondet)]
    );
    assert_eq!(system.inputs[3].site.points.len(), system.inputs[0].site.points.len() + 1);
    assert_eq!(system.choices.len(), 1);
    assert!(!system.is_deterministic());
}

#[test]
fn a_variable_that_is_declared_in_a_loop_is_a_choice() {
    let system = coarse("int main() { for (;;) { int x; if (x) break; x = 1; } }");
    assert_eq!((fate(&system, &[]), system.choices.len()), (Either, 1));
}

#[test]
fn floats_are_havoc_and_never_choices_that_a_term_uses() {
    let system = coarse(
        "float __VERIFIER_nondet_float(void); int main() { float f = __VERIFIER_nondet_float(); while (f < f) {} }",
    );
    assert_eq!(fate(&system, &[]), Either);
    assert!(!system.is_deterministic());
    assert!(
        system
            .locations
            .iter()
            .flat_map(|location| location.unknowns())
            .all(|unknown| unknown != system.choices[0].term)
    );
}

#[test]
fn only_what_conditions_depend_on_is_left() {
    let system = coarse(
        "int verbose, step = 2;
         int main() { int n = ?int, sum = 0, i = 0, copy = 0;
           while (i < n && copy < n) { if (sum > 5) sum = 0; else sum += i; if (verbose) i--; i += step; copy = i; }
           return sum; }",
    );
    assert_eq!(names(&system), ["n.in", "i"]);
    let visible: Vec<_> = system.locations[2].visible.iter().map(|visible| &*visible.1).collect();
    assert!(visible.contains(&"n") && visible.contains(&"i") && !visible.contains(&"sum"));
}

#[test]
fn ranges_are_as_tight_as_the_guards_make_them() {
    let range = |test: &str| {
        let system = coarse(&format!("int main() {{ int n = ?int; for (int i = 0; {test}; i++) {{}} }}"));
        system.variables[1].term.range()
    };
    assert_eq!(range("i < 10"), Range::between(0, 10));
    assert_eq!(range("i < n"), Range::between(0, i32::MAX));
    assert_eq!(range("i != n"), Range { low: Some(0.into()), high: None });
}

#[test]
fn hazards_name_what_the_run_leans_on() {
    assert_eq!(
        assumptions(&coarse(
            "int main() { int x = ?int, y = 0; while (x > 0) { x /= 2; y++; } return 1 / y; }"
        )),
        []
    );
    let folded = coarse("int main() { int x = ?int; while (x + 1 > x) x++; }");
    assert_eq!(assumptions(&folded), [Assumption::SignedOverflow]);
    let dividing = coarse("int main() { unsigned x = ?uint; while (7 / x) x--; poke(); }");
    assert_eq!(assumptions(&dividing), [Assumption::DivisionByZero, Assumption::External("poke".to_owned())]);
}

#[test]
fn a_program_without_loops_has_no_edges() {
    let system = coarse("int main() { int x = ?int; do { if (x) poke(); } while (0); }");
    assert_eq!((system.locations.len(), system.inputs.len()), (2, 1));
    assert_eq!(assumptions(&system), [Assumption::External("poke".to_owned())]);
}

#[test]
fn unmodelled_code_counts_only_where_it_is_reached() {
    let system = coarse(r#"int main() { if (?int == 3) __asm__("jmp ."); }"#);
    assert_eq!((fate(&system, &[3]), fate(&system, &[4])), (Unmodelled, Ends));
}

#[test]
fn irreducible_loops_are_cut() {
    let system = coarse(
        "int main() { int x = ?int; if (x & 1) goto b; a: x -= 2; b: if (x == 0) return 0; x -= 2; goto a; }",
    );
    assert_eq!([6, 4, 5].map(|x| fate(&system, &[x])), [Ends, Spins, Spins]);
}

#[test]
fn every_loop_head_is_observed() {
    let options = Options { observations: vec!["x == 1".to_owned()], ..Options::default() };
    let system = lower_with(
        "int x; int main() { for (;;) { x = ?int; break; } for (;;) x = !x; }",
        &options,
        Detail::Coarse,
    );
    assert_eq!(system.locations.iter().filter(|location| location.labels.len() == 1).count(), 2);
}

#[test]
fn systems_grow_linearly() {
    let shapes: [fn(usize) -> String; 4] = [
        |n| "if (?int) while (x > 0) x--; x += y;".repeat(n),
        |n| format!("while (x > 0) {{ {} }}", "if (?int) x--; else if (y > x) break;".repeat(n)),
        |n| {
            format!(
                "while (x > 0) {{ {} x--; }}",
                (0..n).map(|k| format!("if (y == {k}) x -= {k}; else ")).collect::<String>()
            )
        },
        |n| format!("while (x > 0) {{ {} }}", "x = x * x + y;".repeat(n)),
    ];
    for shape in shapes {
        let [small, large] = [30, 300]
            .map(|n| size(&coarse(&format!("int main() {{ int x = ?int, y = ?int; {} }}", shape(n)))));
        assert!(large <= 13 * small.max(500), "{small} grows to {large} for {}", shape(1));
    }
}

#[test]
fn small_programs_have_no_junctions() {
    let system = coarse(&format!(
        "int main() {{ int x = ?int; {} }}",
        "if (?int) while (x > 0) x--; x += 5;".repeat(4)
    ));
    assert!(system.locations.iter().all(|location| location.kind != LocationKind::Junction));
}

#[test]
fn a_loop_head_names_only_what_is_in_scope() {
    let system = coarse(
        "int shown, hidden; int next(void) { static int inner; inner++; hidden++; return inner + hidden; }
         int main() { shown = ?int; int hidden = ?int, *p = malloc(4); for (*p = 0; next() + hidden < shown + *p; ++*p) shown--, hidden += 2; }",
    );
    let mut visible: Vec<_> = system.locations[2].visible.iter().map(|visible| &*visible.1).collect();
    visible.sort();
    assert_eq!(visible, ["(*p)", "hidden", "shown"]);
}
