//! What the graph says beyond the values of a run: names, lives, assumptions and obstacles.

use haltiff_c::Options;
use haltiff_graph::{Action, DrawOrigin, Exit, Expr, Integers, Program, Storage};
use haltiff_ir::Assumption;

use crate::{actions, blocks, obstacles, read, read_with};

fn from_entry(text: &str) -> Program {
    read_with(text, &Options { entry: "f".into(), ..Options::default() }).unwrap()
}

fn assumptions(program: &Program) -> Vec<Assumption> {
    let leaned =
        actions(program).filter_map(|action| if let Action::Lean(on) = action { Some(on) } else { None });
    let stopped =
        blocks(program).filter_map(|block| if let Exit::Stop(by) = &block.exit { by.as_ref() } else { None });
    let mut all: Vec<_> = leaned.chain(stopped).cloned().collect();
    all.dedup();
    all
}

#[test]
fn draws_are_named_after_what_receives_them() {
    let program = read(
        "void take(int n) { }
        int main() {
          int x = __VERIFIER_nondet_int(), y;
          y = (char)__VERIFIER_nondet_uint() % 5;
          take(__VERIFIER_nondet_short());
          if (__VERIFIER_nondet_bool()) x = y;
        }",
    );
    let name = |action: &Action| match action {
        Action::Draw { origin: DrawOrigin::Nondet { name, type_name, .. }, .. } => {
            Some(format!("{type_name} {name}"))
        }
        _ => None,
    };
    let names: Vec<_> = actions(&program).filter_map(name).collect();
    assert_eq!(names, ["int x", "unsigned int y", "short n", "_Bool nondet"]);
}

#[test]
fn assumptions_are_noted_only_where_they_matter() {
    let prelude =
        "int g, h, *p; volatile int v; void exit(int); int set() { return g = 1; } int get() { return h; }
        int spin() { for (;;); } int stop() { exit(0); } int deep() { return set(); }";
    let cases = [
        ("x / 2 + (x << 3) + get() + g + get()", None),
        ("set() + h + x", None),
        ("g = set()", None),
        ("++*p > p[1]", None),
        ("x + x++", Some(Assumption::EvaluationOrder)),
        ("set() && g", None),
        ("g + deep()", Some(Assumption::EvaluationOrder)),
        ("g += set()", Some(Assumption::EvaluationOrder)),
        ("spin() + stop()", Some(Assumption::EvaluationOrder)),
        ("1 % x", Some(Assumption::DivisionByZero)),
        ("x << 32", Some(Assumption::InvalidShift)),
        ("v", Some(Assumption::Volatile)),
        ("__builtin_unreachable()", Some(Assumption::Unreachable)),
    ];
    for (expression, expected) in cases {
        let program = read(&format!("{prelude} int main() {{ int x = 1; {expression}; }}"));
        assert_eq!(assumptions(&program), Vec::from_iter(expected), "{expression}");
    }
    assert_eq!(assumptions(&from_entry("int g; int f() { return g; }")), [Assumption::InitialGlobals]);
    assert_eq!(assumptions(&from_entry("const int g = 1; int f() { return g; }")), []);
}

#[test]
fn code_that_runs_unseen_is_an_obstacle() {
    let cases = [
        ("int main() { signal(2, 0); }", "signal"),
        ("int main() { pthread_create(0, 0, 0, 0); }", "thread"),
        ("int main() { pause(); }", "never return"),
        ("int main() { asm(\"1: jmp 1b\"); }", "assembly"),
        ("asm(\"nop\"); int main() { }", "extension"),
        ("void h() { } void (*p)() __attribute__((section(\".init_array\"))) = h; int main() { }", "section"),
        ("void h() { } void g() __attribute__((alias(\"h\"))); int main() { g(); }", "alias"),
        ("void h() { } void g() asm(\"h\"); int main() { g(); }", "label"),
        ("void *r() { } void g() __attribute__((ifunc(\"r\"))); int main() { }", "ifunc"),
        ("void g() __attribute__((weak)); int main() { return !g; }", "null"),
        ("int save() __attribute__((returns_twice)); int main() { save(); }", "returns_twice"),
        ("#pragma weak g\nint main() { }", "pragma"),
        ("int main() { void inner() { } inner(); }", "extension"),
        ("int main() { int v __attribute__((vector_size(16))); v = v / v; }", "vector"),
        ("int main() { _Complex double z = 1; }", "complex"),
        ("int main() { int x; __sync_fetch_and_add(&x, 1); }", "__sync"),
        ("void f(enum { A } x) { } int main() { f(0); }", "among the parameters"),
        ("int main() { return f(); } int f(int x) { }", "do not match"),
    ];
    for (text, wanted) in cases {
        let program = read(text);
        assert!(
            obstacles(&program).iter().any(|found| found.contains(wanted)),
            "{text}: {:?}",
            obstacles(&program)
        );
    }
}

#[test]
fn what_the_entry_does_not_reach_is_left_out() {
    let program = from_entry(
        "_Complex double z = 1; int unused[9] = {1};
        void nested() { void inner() { } } void jumps() { __label__ l; l:; } void vector() { asm(\"nop\"); }
        int g(int n) { return n; } int f(int n) { if (0) jumps(); do g(n); while (0); }",
    );
    let names: Vec<_> = program.functions.iter().map(|function| &function.name).collect();
    assert_eq!(names, ["f", "g", "startup"]);
    assert!(program.globals.is_empty() && obstacles(&program).is_empty());
    assert!(blocks(&program).all(|block| block.head.is_none() && !matches!(block.exit, Exit::Branch { .. })));
}

#[test]
fn no_value_survives_into_a_new_life() {
    let declares = |body: &str| {
        let program = read(&format!("int main() {{ {body} }}"));
        actions(&program).filter(|action| matches!(action, Action::Declare(_))).count()
    };
    assert_eq!(declares("int x = 1;"), 0);
    assert_eq!(declares("int x;"), 1);
    assert_eq!(declares("int x = x;"), 1);
    assert_eq!(declares("for (;;) { goto past; int x = 1; past: x++; }"), 1);
    assert_eq!(declares("goto past; { int x = 1; past: x++; }"), 1);
    assert_eq!(declares("switch (1) { int x = 1; case 1: x++; }"), 1);
    let program = read("int main() { for (;;) { int a[1]; if (*a) break; if (*a) continue; } }");
    assert_eq!(actions(&program).filter(|action| matches!(action, Action::Retire(_))).count(), 3);
}

#[test]
fn an_unknown_function_may_write_what_it_is_given() {
    let writes = |body: &str| {
        let program = read(&format!("int main() {{ int x; {body}; }}"));
        actions(&program).any(writes_escaped) && !program.escaped.variables.is_empty()
    };
    assert!(!writes("printf(\"%d %p\", x, &x)"));
    for body in ["printf(\"%ln\", &x)", "fill(x, &x, 0)", "long hidden = (long)&x; fill(hidden)"] {
        assert!(writes(body), "{body}");
    }
}

fn writes_escaped(action: &Action) -> bool {
    matches!(action, Action::Outside { writes_escaped: true })
}

#[test]
fn constants_wrap_only_where_integers_do() {
    let returned = |integers, value: &str| {
        let options = Options { integers, ..Options::default() };
        let program = read_with(format!("long main() {{ return {value}; }}"), &options).unwrap();
        let Exit::Return(Some(Expr::Int(value, _))) = &program.function(program.entry).blocks[0].exit else {
            return None;
        };
        i64::try_from(value).ok()
    };
    assert_eq!(returned(Integers::Wrap, "2147483647 + 1"), Some(-(1 << 31)));
    assert_eq!(returned(Integers::Unbounded, "2147483647 + 1"), Some(1 << 31));
    assert_eq!(returned(Integers::C, "2147483647 + 1"), None);
    assert_eq!(returned(Integers::C, "(1 << 31) - 1"), Some((1 << 31) - 1));
    assert_eq!(returned(Integers::C, "(char)300 + (0u - 1)"), Some(43));
    assert_eq!(returned(Integers::Unbounded, "(char)300 + (0u - 1)"), Some(299));
}

#[test]
fn a_head_knows_its_scope_and_observations() {
    let text = "int g; int main() { early: ; int x = 0, y = 0; { int y = 1; while (y) { int z; }\n} }";
    let program =
        read_with(text, &Options { observations: vec!["x < g && y".into()], ..Options::default() }).unwrap();
    let main = program.function(program.entry);
    let heads: Vec<_> = main.blocks.iter().flat_map(|block| &block.head).collect();
    let columns: Vec<_> =
        heads[1].scope.iter().map(|id| program.variable(main, *id).position.column).collect();
    assert_eq!((heads[0].observations.len(), heads[1].observations.len(), columns), (0, 1, vec![34, 54]));
}

#[test]
fn a_specified_or_unused_result_is_not_drawn() {
    let draws = |text: &str| actions(&read(text)).any(|action| matches!(action, Action::Draw { .. }));
    assert!(draws("int f(void) __attribute__((cold)); int main() { return f(); }"));
    assert!(!draws("int f(void); int main() { f(); (void)f(); }"));
    for attribute in ["const", "__const__", "pure", "__nothrow__, __leaf__"] {
        let text = format!("int f(void) __attribute__(({attribute})); int main() {{ return f(); }}");
        assert!(!draws(&text) && obstacles(&read(&text)).is_empty(), "{attribute}");
    }
    assert!(!draws("#include <unistd.h>\nint main() { return getpagesize(); }"));
}

#[test]
fn names_that_c_leaves_free_are_the_programs() {
    let is_given_x = |head: &str, name: &str| {
        let program = read(&format!("{head}\nint main() {{ int x; {name}(&x, 0); }}"));
        actions(&program).any(writes_escaped)
    };
    for name in ["trap", "unreachable", "prefetch", "parity", "bswap32", "inf", "err"] {
        assert!(is_given_x("", name) && is_given_x(&format!("void {name}(int *, int);"), name), "{name}");
    }
    assert!(!is_given_x("", "__builtin_prefetch") && !is_given_x("#include <err.h>", "err"));
    assert!(is_given_x("_Noreturn void serve(int *, int);", "serve"));
}

#[test]
fn a_pointer_from_another_file_may_point_to_a_global() {
    let is_shared = |body: &str| {
        let program = read(&format!(
            "#include <stdio.h>
             int g; extern int *p; int *get(void); void fill(int **), set(int *);
             void unreached(void) {{ *get() = *p; }}
             int main() {{ int x, *q; g++; {body}; }}"
        ));
        let g = program.globals.iter().find(|global| global.name.as_deref() == Some("g")).unwrap();
        matches!(g.storage, Storage::Memory { .. })
    };
    for body in ["*p = 0", "*get() = 0", "fill(&q); *q = 0"] {
        assert!(is_shared(body), "{body}");
    }
    assert!(!is_shared("set(&x); fputc(1, stderr); fclose(fopen(\"a\", \"r\"))"));
}

#[test]
fn exit_runs_the_destructors_from_any_entry() {
    let program = from_entry("__attribute__((destructor)) void last() { } void f() { exit(0); }");
    assert!(program.functions.iter().any(|function| function.name == "last"));
}

#[test]
fn a_literal_has_the_bytes_of_its_file() {
    let holds = |bytes: &[u8]| {
        read_with([b"int main() { } _Static_assert(", bytes, b", \"\");"].concat(), &Options::default())
            .is_ok_and(|program| obstacles(&program).is_empty())
    };
    assert!(holds(b"sizeof \"\xe9\" == 2 && '\xe9' == -23 && sizeof \"\\u00e9\" == 3"));
    assert!(holds("sizeof \"é\" == 3".as_bytes()));
}
