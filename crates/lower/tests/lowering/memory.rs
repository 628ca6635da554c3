//! Cells, pointers, aliasing and the ghosts.

use haltiff_c::Options;
use haltiff_ir::{Evaluator, Int, System, Term};
use haltiff_lower::Detail;

use crate::explore::Fate::{self, Either, Ends, Spins};
use crate::explore::fate;
use crate::{coarse, fine, lower_with};

fn in_main(body: &str) -> String {
    format!("struct node {{ int value; struct node *next; }}; int *global; int main() {{ {body} }}")
}

/// Checks programs without inputs at both levels.
fn expect(fates: (Fate, Fate), bodies: &[&str]) {
    for body in bodies {
        let source = in_main(body);
        assert_eq!((fate(&coarse(&source), &[]), fate(&fine(&source), &[])), fates, "{body}");
    }
}

/// Whether the first step goes on for some havocs near these values. It makes far more tries than `fate`.
fn can_go_on(system: &System, inputs: &[(Term, Int)], values: std::ops::Range<i64>) -> bool {
    let (entry, state) = (&system.locations[System::ENTRY], system.state(System::ENTRY, inputs));
    let (guard, havocs, mut rng) = (entry.continues(), entry.unknowns(), fastrand::Rng::with_seed(1));
    (0..200_000).any(|_| {
        let draw = |havoc: &Term| (*havoc, havoc.range().clamp(rng.i64(values.clone()).into()));
        Evaluator::new(&state.values, &havocs.iter().map(draw).collect::<Vec<_>>()).holds(guard)
    })
}

#[test]
fn cells_are_exact() {
    for body in [
        "int x = ?int, *p = &x; while (x != 0) --*p;",
        "int *p = malloc(sizeof *p); *p = ?int; while (*p != 0) --*p;",
        "int *p = __builtin_alloca(8); p[1] = ?int; p[0] = 1; while (p[1] != 0) p[1] -= *p;",
        "struct node a = {?int, 0}, b = {1, &a}, c = b; while (c.next->value != 0) a.value -= c.value;",
        "int x = ?int, y = 9, *p = &y, **q = &p; *q = &x; while (x != 0) --*p;",
        "int *p = calloc(2, sizeof *p), x = ?int; while (x != p[1]) x--;",
        "int x = ?int, y; memcpy(&y, &x, sizeof x); memset(&x, 255, sizeof x); while (y != 0) y += x;",
        "int x = ?int; while (x != 0) --*(unsigned *)&x;",
    ] {
        let system = coarse(&in_main(body));
        assert_eq!((fate(&system, &[3]), fate(&system, &[-3])), (Ends, Spins), "{body}");
    }
}

#[test]
fn a_pointer_selects_among_its_targets() {
    let system = coarse(&in_main("int a = 3, b = 3, *p = ?int ? &a : &b; while (a > 0) --*p;"));
    assert_eq!((fate(&system, &[1]), fate(&system, &[0])), (Ends, Spins));
    let system = coarse(&in_main("int a[2] = {0, 0}; a[?int] = 1; while (a[1] == 0) {}"));
    assert_eq!([0, 1, 2].map(|index| fate(&system, &[index])), [Spins, Ends, Ends]);
}

#[test]
fn a_ring_of_variables_is_walked_for_ever() {
    expect(
        (Spins, Spins),
        &["struct node a, b; a.next = &b; b.next = &a; for (struct node *p = &a; p; p = p->next) {}"],
    );
    expect(
        (Ends, Ends),
        &["struct node a, b; a.next = &b; b.next = 0; for (struct node *p = &a; p; p = p->next) {}"],
    );
}

#[test]
fn an_invalid_access_ends_the_run() {
    expect(
        (Ends, Ends),
        &[
            "char *p = malloc(20); while (*p != 300) p++;",
            "char a[20]; for (char *p = a + 19;; p--) *p = 0;",
            "int *p = 0; for (;;) *p = 1;",
            "int *p = malloc(4); free(p); for (;;) *p = 1;",
            "int *p = malloc(4); free(p); free(p); for (;;) {}",
            "int x; free(&x); for (;;) {}",
            "{ int x; global = &x; } for (;;) *global = 1;",
            r#"char *p = "text"; for (;;) *p = 1;"#,
        ],
    );
    expect((Spins, Spins), &["int *p = malloc(4), *q = malloc(4); free(q); free(0); for (;;) *p = 1;"]);
}

/// Each of these really spins, and would end if the lowering missed the alias.
#[test]
fn writes_through_aliases_are_not_missed() {
    for body in [
        "int x = 0; ((char *)&x)[1] = 1; while (x) {}",
        "union { int i; short s[2]; } u; u.i = 0; u.s[1] = 1; while (u.i) {}",
        "union { int i; float f; } u; u.i = 0; u.f = 1; while (u.i) {}",
        "int a[2] = {0, 0}; *(int *)((char *)a + 2) = -1; while (a[0] && a[1]) {}",
        "int a[2] = {0, 0}; *(long *)a = -1; while (a[1]) {}",
        "int x = 0; memset(&x, 1, 1); while (x) {}",
        "int x = 0; keep(&x); while (x) {}",
        "int x; keep(&x); x = 0; poke(); while (x) {}",
        "int x = 0, *p = &x; keep(&p); while (x) {}",
        "extern int *shared; int x = 0; shared = &x; poke(); while (x) {}",
        "struct node a = {0, 0}, b = {0, &a}; keep(&b); while (a.value) {}",
    ] {
        expect((Either, Either), &[body]);
    }
}

/// As above, where the run that spins needs havocs that a search would not hit on.
#[test]
fn writes_through_disguised_pointers_are_not_missed() {
    for body in [
        "int x = 0; *(int *)((long)&x + 0) = 1; while (x) {}",
        "int x = 0, *p = &x, *q; for (int i = 0; i < 8; i++) ((char *)&q)[i] = ((char *)&p)[i]; *q = 1; while (x) {}",
        "int x = 0; union { int *p; long n; } u, v; u.p = &x; v.n = u.n; *v.p = 1; while (x) {}",
        "int x = 0, *a[40], *b[40]; a[?int] = &x; memcpy(b, a, ?uint); *b[?int] = 1; while (x) {}",
        "extern int *foreign; *foreign = 1; for (;;) {}",
        "extern struct node foreign; foreign.next->value = 1; for (;;) {}",
        "int x = 0, *get(void); keep(&x); x = 0; *get() = 1; while (x) {}",
        "int *p = 0; for (int i = 0; i < 2; i++) { int *q = malloc(4); *q = i; if (!p) p = q; } while (*p == 0) {}",
    ] {
        for system in [coarse(&in_main(body)), fine(&in_main(body))] {
            let last = system.locations.len() - 1;
            assert!(system.locations[last].edges.iter().any(|edge| edge.target == last), "{body}");
        }
    }
}

#[test]
fn a_disguised_pointer_may_reach_a_known_target_at_another_offset() {
    let system = coarse(&in_main(
        "int a[2] = {0, 0}, *p = ?int ? a : (int *)(long)(a + 1); *p = 1; if (a[1] == 1 && *p == 1 && a[0] == 0) for (;;) {}",
    ));
    assert!(can_go_on(&system, &[(system.inputs[0].term, 0.into())], 0..9));
}

#[test]
fn foreign_memory_can_be_filled_through_a_pointer_that_may_point_into_a_list() {
    let system = fine(&in_main(
        "struct node *head = 0, *get(void);
         for (int k = ?int; k > 0; k--) { struct node *n = malloc(sizeof *n); n->next = head; head = n; }
         for (struct node *n = head; n; n = n->next) {}
         memset(head ? head : get(), 0, 1); for (;;) {}",
    ));
    assert_eq!(fate(&system, &[0]), Either);
}

#[test]
fn uninitialised_pointers_may_differ() {
    let system = coarse(&in_main("int *p, *q; if (p && q && p != q) for (;;) {}"));
    assert!(can_go_on(&system, &[], -3..2));
}

#[test]
fn an_overflow_survives_in_memory_that_is_not_tracked() {
    let loops = |stored: &str| {
        let body =
            format!("int a[99], x = ?int; a[?int] = {stored}; if (a[?int] > 2147483647L) for (;;) {{}}");
        coarse(&in_main(&body)).locations.len() > 2
    };
    assert_eq!((loops("x"), loops("x + 1")), (false, true));
}

#[test]
fn an_allocation_in_a_call_is_single_unless_it_outlives_the_call() {
    let program = |last: &str| {
        let callee = format!(
            "void f(int n) {{ int *p = __builtin_alloca(4); for (*p = n; *p > 0; --*p) {{}} {last} }}"
        );
        coarse(&format!("int *last; {callee} int main() {{ for (int i = 0; i < 3; i++) f(i); }}"))
    };
    assert_eq!((fate(&program(""), &[]), fate(&program("last = p;"), &[])), (Ends, Either));
}

#[test]
fn fine_tracks_the_cell_that_a_loop_works_on() {
    for body in [
        "int a[99], k = ?int; a[k] = 5; while (a[k] > 0) a[k]--;",
        "for (int k = ?int; k > 0; k--) { int *p = malloc(4); *p = 5; while (*p > 0) --*p; }",
        "int a[3] = {1, 2, 7}, k = ?int; while (a[k] != 7) k = a[k];",
        "char s[99]; int k = ?int; s[k] = 0; for (int i = 0; s[i]; i = (i + 1) % 3) {}",
    ] {
        let source = in_main(body);
        assert_eq!((fate(&coarse(&source), &[1]), fate(&fine(&source), &[1])), (Either, Ends), "{body}");
    }
}

#[test]
fn a_remembered_cell_sees_every_store() {
    let system =
        fine(&in_main("int a[99], k = ?int, j = ?int; a[k] = 5; while (a[k] > 0) { a[k]--; a[j] = 2; }"));
    assert_eq!(fate(&system, &[1, 1]), Spins);
    let system = fine(&in_main("int a[99], k = ?int; a[k] = 0; ((char *)a)[?int] = 1; while (a[k]) {}"));
    assert_eq!((fate(&system, &[1, 6]), fate(&system, &[1, 8])), (Either, Ends));
}

#[test]
fn links_to_older_blocks_bound_a_walk() {
    let program = |closing: &str| {
        in_main(&format!(
            "struct node *head = 0, *first = 0;
             for (int i = 0; i < 3; i++) {{ struct node *n = malloc(sizeof *n); n->next = head; head = n; if (!first) first = n; }}
             {closing} while (head) head = head->next;"
        ))
    };
    assert_eq!((fate(&coarse(&program("")), &[]), fate(&fine(&program("")), &[])), (Either, Ends));
    assert_eq!(fate(&fine(&program("first->next = head;")), &[]), Either);
}

#[test]
fn pointers_from_outside_can_be_compared() {
    let options = Options { entry: "f".to_owned(), ..Options::default() };
    let lowered =
        |body: &str| lower_with(&format!("void f(char *p, char *end) {{ {body} }}"), &options, Detail::Fine);
    assert_eq!(fate(&lowered("while (p < end) p++;"), &[]), Ends);
    assert_eq!(fate(&lowered("*p = 3; while (*p) --*p;"), &[]), Ends);
    assert_eq!(fate(&lowered("*p = 0; *end = 1; while (*p) {}"), &[]), Either);
    assert_eq!(fate(&lowered("if (p > end) { free(p); for (;;) {} }"), &[]), Either);
}
