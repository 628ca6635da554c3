//! Inlining, function pointers and routines.

use haltiff_ir::{LocationKind, System, Term};

use crate::coarse;
use crate::explore::Fate::{Either, Ends, Spins, Unmodelled};
use crate::explore::fate;

#[test]
fn each_call_has_its_own_copy() {
    let system = coarse(
        "int down(int n) { while (n != 0) n--; return n + 1; } int main() { down(down(?int) - ?int); }",
    );
    assert_eq!(system.locations.len(), 4);
    assert_eq!(fate(&system, &[1, 1]), Ends);
    assert_eq!(fate(&system, &[-1, -1]), Spins);
    assert_eq!(fate(&system, &[2, 2]), Spins);
}

#[test]
fn a_skipped_declaration_does_not_keep_the_value_of_an_earlier_call() {
    let source = "int f(int first) { if (!first) goto use; int x = 0; use: return x; } int main() { for (int i = 1; !f(i); i = 0) {} }";
    assert_eq!(fate(&coarse(source), &[]), Either);
}

#[test]
fn indirect_calls_follow_the_pointer() {
    let system = coarse(
        "void spin(void) { for (;;) {} } void rest(void) {}
         int main() { int x = ?int; void (*f)(void) = x > 0 ? spin : x < 0 ? rest : 0; f(); }",
    );
    assert_eq!([1, -1, 0].map(|x| fate(&system, &[x])), [Spins, Ends, Ends]);
}

#[test]
fn a_callee_of_another_type_is_not_modelled_and_a_foreign_one_is_unknown_code() {
    let mismatched = "void spin(int n) { for (;;) {} } int main() { ((void (*)(void))spin)(); }";
    let foreign = "void (*get(void))(void); int main() { get()(); }";
    let handed_out =
        "void spin(void) { for (;;) {} } int main() { struct { void (*f)(void); } s = {spin}; keep(&s); }";
    assert_eq!(fate(&coarse(handed_out), &[]), Either);
    assert_eq!(fate(&coarse(mismatched), &[]), Unmodelled);
    assert_eq!(fate(&coarse(foreign), &[]), Ends);
}

#[test]
fn recursion_is_entered_or_passed_over() {
    let system =
        coarse("int sum(int k) { return k == 0 ? 0 : k + sum(k - 1); } int main() { return sum(?int); }");
    assert!(system.is_deterministic());
    assert!(system.routines[0].after.is_empty(), "nothing depends on the result");
    assert_eq!((fate(&system, &[5]), fate(&system, &[-1])), (Ends, Either));
}

#[test]
fn one_routine_cuts_mutual_recursion() {
    let system = coarse(
        "int odd(int); int even(int k) { return k == 0 ? 1 : odd(k - 1); } int odd(int k) { return k == 0 ? 0 : even(k - 1); }
         int main() { even(?int); }",
    );
    assert_eq!((system.routines.len(), fate(&system, &[7])), (1, Ends));
}

#[test]
fn passing_over_forgets_what_the_routine_writes() {
    let program = |body: &str| {
        format!(
            "int g, h; void f(int *p, int n) {{ if (n) f(p, n - 1); {body} }} int main() {{ int x = 0; f(&x, 2); while (x || g) {{}} }}"
        )
    };
    assert_eq!(fate(&coarse(&program("h = 1;")), &[]), Ends);
    assert_eq!(fate(&coarse(&program("g = 1;")), &[]), Either);
    assert_eq!(fate(&coarse(&program("*p = 1;")), &[]), Either);
}

#[test]
fn the_locals_of_recursive_calls_are_distinct() {
    let source = "void f(int *p, int n) { int x = 0; if (n) f(&x, 0); else { *p = 1; while (x == 0) {} } } int main() { f(0, 1); }";
    let system = coarse(source);
    assert!(
        system
            .locations
            .iter()
            .any(|location| matches!(location.kind, LocationKind::Loop(_)) && !location.edges.is_empty())
    );
}

#[test]
fn a_summary_is_checked_at_returns_and_used_at_calls() {
    let system =
        coarse("int id(int n) { return n <= 0 ? 0 : id(n - 1) + 1; } int main() { while (id(?int) < 0) {} }");
    let with = |summary: Term| system.with_summaries(&[summary]);
    let result = system.routines[0].after[0].0;
    assert_eq!(fate(&with(Term::bool(true)), &[]), Either);
    assert_eq!(fate(&with(result.at_least_zero()), &[]), Ends);
    assert_eq!(fate(&with(result.is_zero()), &[]), Unmodelled);
}

#[test]
fn entry_copies_die_with_the_summary() {
    let system =
        coarse("int f(int n) { while (n > 9) n--; return n ? f(n - 1) : 0; } int main() { while (f(3)) {} }");
    let copies = |system: &System| {
        let live = system.live_variables().concat();
        system
            .variables
            .iter()
            .filter(|variable| variable.name.ends_with(".old") && live.contains(&variable.term))
            .count()
    };
    assert_eq!((copies(&system), copies(&system.with_summaries(&[]))), (1, 0));
}

#[test]
fn exponential_inlining_stays_within_the_budget() {
    let program = |leaf: &str| {
        let levels: String =
            (1..=40).map(|n| format!("void f{n}(void) {{ f{0}(); f{0}(); }}", n - 1)).collect();
        coarse(&format!(
            "int g; void f0(void) {{ {leaf} }} {levels} int main() {{ for (int i = 0; i < 3; i++) f40(); }}"
        ))
    };
    let plain = program("g++;");
    assert_eq!((plain.locations.len(), fate(&plain, &[])), (3, Ends));
    assert_eq!(fate(&program("if (g++ == 7) for (;;) {}"), &[]), Either);
}
