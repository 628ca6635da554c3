//! Whole programs, so that the machine, the search and the replay are tested together.

use haltiff_c::Options;
use haltiff_cert::{Lasso, Leg, replay_all, replay_lasso};
use haltiff_graph::{DataModel, Integers};
use haltiff_ir::{Assumption, Event};
use haltiff_machine::Machine;

use super::*;

const FUEL: u64 = 1_000_000;
const PRELUDE: &str = "
    int __VERIFIER_nondet_int(void); _Bool __VERIFIER_nondet_bool(void); float __VERIFIER_nondet_float(void);
    void *malloc(unsigned long), *calloc(unsigned long, unsigned long), free(void *), *memcpy(void *, const void *, unsigned long);
    void foreign(void *); int atoi(const char *);
    struct node { int value; struct node *next; };
";

#[derive(Debug)]
enum Answer {
    Ends(Vec<Assumption>),
    Diverges(Lasso),
    Open,
}

fn with_machine<T>(source: &str, options: &Options, test: impl FnOnce(&Machine) -> T) -> T {
    let file = tempfile::Builder::new().suffix(".c").tempfile().unwrap();
    let source = format!("{PRELUDE}{}\n", source.replace("any(", "__VERIFIER_nondet_int("));
    std::fs::write(&file, source).unwrap();
    test(&Machine::new(&haltiff_c::read(file.path(), options).unwrap().1))
}

fn checked(machine: &Machine, found: Option<Run>) -> Answer {
    match found {
        Some(Run::Ends) => Answer::Ends(replay_all(machine, FUEL).unwrap()),
        Some(Run::Lasso { stem, cycle, stem_heads, cycle_heads }) => {
            let (stem, cycle) =
                (Leg { values: &stem, heads: stem_heads }, Leg { values: &cycle, heads: cycle_heads });
            Answer::Diverges(replay_lasso(machine, stem, cycle, FUEL).unwrap())
        }
        None => Answer::Open,
    }
}

fn answer_with(source: &str, options: &Options) -> Answer {
    with_machine(source, options, |machine| checked(machine, Search::new(machine).run(FUEL)))
}

fn answer(body: &str) -> Answer {
    answer_with(&format!("int main(void) {{ {body} }}"), &Options::default())
}

fn lasso(body: &str) -> Lasso {
    let Answer::Diverges(lasso) = answer(body) else { panic!("no lasso: {body}") };
    lasso
}

#[test]
fn conditions_on_memory_and_floats_have_their_values() {
    let facts = [
        ("int a[3] = {1, 2, 3}, *p = a + 3;", "p[-1] == 3 && p - a == 3 && p > a"),
        ("int x = 5, *p = &x, *q; memcpy(&q, &p, sizeof p);", "*q == 5"),
        (
            "int x = 5, *p = &x, *q; for (int i = 0; i < sizeof p; i++) ((char *)&q)[i] = ((char *)&p)[i];",
            "*q == 5",
        ),
        (
            "struct node n = {7}; unsigned long at = (unsigned long)&n.next;",
            "*(int *)(at - sizeof(void *)) == 7",
        ),
        ("union { float f; unsigned u; } pun = {1.0f};", "pun.u == 0x3f800000"),
        ("float f = 16777216; double zero = 0, nan[1] = {zero / zero};", "f + 1 == f && nan[0] != nan[0]"),
        ("char *huge = calloc(2000000000, 1); huge[1999999999] = 1;", "huge[1999999999] + huge[5] == 1"),
        ("int big[1] = {2147483647}; big[0]++;", "big[0] > 2147483647"),
        ("int *p = malloc(4), *q = malloc(4);", "p != q && p != 0"),
    ];
    for data_model in [DataModel::Lp64, DataModel::Ilp32] {
        let options = Options { data_model, ..Options::default() };
        for (set_up, fact) in facts {
            let spinning = |sign| {
                answer_with(&format!("int main(void) {{ {set_up} while ({sign}({fact})); }}"), &options)
            };
            assert!(matches!(spinning(""), Answer::Diverges(_)), "{fact}");
            assert!(matches!(spinning("!"), Answer::Ends(_)), "{fact}");
        }
    }
}

#[test]
fn what_is_not_modelled_decides_nothing() {
    let unknowns = [
        ("int x;", "(unsigned long)&x & 64"),
        ("int x, y;", "&x + 1 == &y"),
        ("int x, y;", "&x < &y"),
        ("int *p = malloc(4); free(p); int *q = malloc(4);", "p == q"),
        ("long double x = 1; x = x / 3;", "x * 3 == 1"),
        ("", "atoi(\"1\")"),
        ("int x = 0, *p = &x; foreign(&p);", "x"),
        ("int x = 0; foreign((void *)((unsigned long)&x ^ 0));", "x"),
        ("int x; foreign(&x); x = 0; foreign(0);", "x"),
        ("int a[1], b[1]; memcpy(b, a, 4);", "a[0] == b[0]"),
    ];
    for (set_up, condition) in unknowns {
        for sign in ["", "!"] {
            let found = answer(&format!("{set_up} while ({sign}({condition}));"));
            assert!(matches!(found, Answer::Open), "{set_up} {sign}({condition}): {found:?}");
        }
    }
}

#[test]
fn an_invalid_access_ends_the_run() {
    let accesses = [
        "int a[2]; int *p = a; p[2] = 0;",
        "int *p = 0; *p = 0;",
        "int *p = malloc(4); free(p); malloc(4); *p = 0;",
        "int *p = malloc(4); free(p); free(p);",
        "int x; free(&x);",
        "char *p = \"text\"; *p = 0;",
    ];
    for access in accesses {
        let found = answer(&format!("{access} for (;;);"));
        assert!(
            matches!(&found, Answer::Ends(leans) if leans.contains(&Assumption::InvalidAccess)),
            "{access}: {found:?}"
        );
    }
}

#[test]
fn states_repeat_in_spite_of_garbage_and_counters() {
    assert_eq!(lasso("for (;;) *(int *)malloc(4) = 1;").assumptions, [Assumption::Allocation]);
    assert_eq!(
        lasso("int *p = 0; for (;;) { int *q = malloc(4); free(p); p = q; }").assumptions,
        [Assumption::Allocation]
    );
    assert_eq!(lasso("unsigned rounds = 0; for (;;) rounds++;").assumptions, []);
    assert_eq!(lasso("int x = 0, y; for (;;) { y = x + 1; x = 5; }").assumptions, []);
    assert_eq!(lasso("int rounds = 0; for (;;) rounds++;").assumptions, [Assumption::SignedOverflow]);
}

#[test]
fn a_counter_with_influence_is_part_of_the_state() {
    let late_ends = [
        "int main(void) { int a = 0, b = 0, c = 0; while (c < 50) { c = b; b = a; a++; } }",
        "int n; int next(void) { return n++; } int main(void) { while (next() < 50); }",
        "int main(void) { int a[50], *p = a; for (;;) *p++ = 0; }",
        "int main(void) { for (int n = 50, x;; n--) x = 1 / n; }",
        "int n; int next(void) { return n++; } int (*f)(void) = next; int main(void) { while (f() < 50); }",
        "void twice(void) { for (int i = 0; i < 2; i++); } int main(void) { for (int i = 0; i < 50; i++) twice(); }",
        "void f(int n) { if (n) { f(n - 1); f(n - 1); } } int main(void) { f(6); }",
    ];
    for source in late_ends {
        assert!(matches!(answer_with(source, &Options::default()), Answer::Ends(_)), "{source}");
    }
}

#[test]
fn endless_recursion_repeats() {
    let source = "int g(int); int f(int n) { return 1 + g(n); } int g(int n) { return n == 3 ? f(n) : 0; }
        int main(void) { return f(any()); }";
    let Answer::Diverges(lasso) = answer_with(source, &Options::default()) else { panic!("no lasso") };
    assert_eq!(lasso.stem[0].1, Int::from(3));
}

#[test]
fn the_search_finds_the_values_that_matter() {
    assert_eq!(lasso("int x; while (x == 12345);").stem[0].1, Int::from(12345));
    let cell = lasso("int *p = malloc(8); while (p[1] == -77);");
    assert_eq!((cell.stem[0].0.site.offset, cell.stem[0].1.clone()), (4, Int::from(-77)));
    lasso("for (int turn = 0; any() == 40 + turn; turn = 1 - turn);");
    lasso("float f = __VERIFIER_nondet_float(); while (f != f);");
    lasso("struct node *n = malloc(sizeof *n); n->next = any() > 2 ? n : 0; while (n) n = n->next;");
    lasso(&format!("{} for (;;);", "if (any() != 3) return 0; if (any() != 0) return 0;".repeat(8)));
}

#[test]
fn a_narrow_path_through_a_state_machine_is_found() {
    let secret = "int at = 0; for (;;) { int key = any();
        if (key != 0 && key != 1 && key != 2 && key != 3 && key != 4) return 0;
        if (key != at * at / 7 % 5) return 0; if (at < 300) at++; }";
    assert!(lasso(secret).stem.len() >= 300);
}

#[test]
fn wrapping_follows_the_option() {
    let source = "int main(void) { unsigned char c = 0; while (c < 300) c++; }";
    assert!(matches!(answer_with(source, &Options::default()), Answer::Diverges(_)));
    let unbounded = Options { integers: Integers::Unbounded, ..Options::default() };
    assert!(matches!(answer_with(source, &unbounded), Answer::Ends(_)));
}

#[test]
fn runs_that_all_end_are_followed_to_their_end() {
    let bodies = [
        "int sum = 0; for (int i = 0; i < 100; i++) if (any() > sum) sum += any();",
        "float f = __VERIFIER_nondet_float(); for (int i = 0; i < 9 && f > 1; i++) f /= 2;",
        "_Bool b = __VERIFIER_nondet_bool(); while (b) b = !b;",
    ];
    for body in bodies {
        assert!(matches!(answer(body), Answer::Ends(leans) if leans.is_empty()), "{body}");
    }
}

#[test]
fn a_suggestion_is_tried() {
    with_machine(
        "int main(void) { int x = any(); while (x / 7 == 100000 && any()); }",
        &Options::default(),
        |machine| {
            let mut search = Search::new(machine);
            assert_eq!(search.run(FUEL), None);
            let Event::Draw(draw) = machine.start().advance(&mut { FUEL }) else { panic!("no draw") };
            search.suggest(vec![(draw.site, 700_001.into())]);
            assert!(matches!(checked(machine, search.run(FUEL)), Answer::Diverges(_)));
        },
    );
}
