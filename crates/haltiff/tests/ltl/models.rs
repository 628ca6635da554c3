//! Small models, each for one ability or one rule of what is observed.

use haltiff_cert::Verdict;

use crate::{ask_about, exact, holds_for};

/// The answer must be exact, and agree with `expected` near 0 and near each constant of the tests.
#[track_caller]
fn holds_iff(body: &str, flags: &str, formula: &str, expected: fn(i64, i64) -> bool) {
    let answers = ask_about(body, flags, &[formula]);
    let values = [-1_000_000, -2, -1, 0, 1, 2, 3, 4, 5, 6, 99, 100, 101, 999_999, 1_000_000];
    for (x, y) in values.into_iter().flat_map(|x| values.map(|y| (x, y))) {
        assert_eq!(holds_for(&exact(&answers)[0], &[x, y]), expected(x, y), "{x}, {y}\n{}", answers.text());
    }
}

#[test]
fn a_run_that_ends_keeps_its_last_observation() {
    let countdown = "while (x != 0) x--; x = 7;";
    holds_iff(countdown, "", "F G 'x == 0'", |x, _| x >= 0);
    holds_iff(countdown, "", "'x > 5' U 'x == 5'", |x, _| x >= 5);
    holds_iff("while (x == 1) x++;", "--strong", "X X 'x == 2'", |x, _| x == 1 || x == 2);
}

#[test]
fn a_run_that_reaches_no_loop_head_breaks_no_formula() {
    holds_iff("if (x < 0) return 0; for (;;);", "", "F 'x == 3'", |x, _| x < 0 || x == 3);
    let answers = ask_about("return x;", "", &["G true"]);
    assert!(answers.text().ends_with("UNKNOWN (no run reaches a loop head, so nothing is observed)\n"));
}

#[test]
fn a_cycle_may_depend_on_an_input() {
    holds_iff("int c = 0; for (;;) c = c >= x ? 0 : c + 1;", "", "G 'c < 100' && G F 'c == 0'", |x, _| {
        x < 100
    });
}

#[test]
fn rounds_of_several_steps_are_taken_at_once() {
    let drift = "int a = 0, b = 0, t = 0;
                 for (;;) { a++; b++; t = (t + 1) % 10; if (t == 0) b++; if (a == 10000000) a = b = 0; }";
    holds_iff(drift, "", "G 'b - a < 1000000' && G F 'b - a == 999999'", |_, _| true);
    let nested = "int i = 0; for (; i < x; i++) for (int j = 0; j < y; j++);";
    holds_iff(nested, "", "F 'i == 100'", |x, _| x >= 100);
}

#[test]
fn stretches_without_a_closed_form_are_generalised() {
    let euclid = "while (x != y) if (x > y) x -= y; else y -= x;";
    holds_iff(euclid, "", "F 'x == y'", |x, y| x == y || (x > 0 && y > 0));
    holds_iff("int c = 0; while (c < 1000000) c += x;", "", "F 'c >= 1000000'", |x, _| x > 0);
    holds_iff("while (x > 0) x = 2 * x;", "", "G 'x > 0'", |x, _| x > 0);
}

#[test]
fn members_and_elements_are_observed_at_each_round() {
    let clocks = "struct { int ticks[2]; } c = {{0, 0}};
                  while (c.ticks[0] < x) { c.ticks[0] += 1; c.ticks[1] += 2; }";
    holds_iff(clocks, "", "G 'c.ticks[0] >= 0 && c.ticks[1] - c.ticks[0] < 100'", |x, _| x < 100);
    holds_iff("int *p = &x; while (x == 1 || x == 2) ++*p;", "--strong", "X 'x == 2'", |x, _| x == 1);
}

#[test]
fn conditions_may_use_the_macros_of_the_model() {
    let body = "#include <limits.h>\n#define OVER(n) ((n) > LIMIT)\nfor (;;);";
    holds_iff(body, "-DLIMIT=99", "G 'OVER(x)' && 'y <= INT_MAX - 1'", |x, _| x > 99);
}

#[test]
fn short_arrays_and_wrapping_counters_are_modelled() {
    holds_iff("int a[2] = {0, 0}; for (int i = 0;; i = 1 - i) a[i] = x;", "", "F G 'a[1] > 4'", |x, _| x > 4);
    holds_iff("unsigned char c = 3; for (;;) if (x > 0) c++;", "", "G F 'c == 0'", |x, _| x > 0);
}

#[test]
fn what_is_outside_the_method_is_unknown_with_its_cause() {
    for (body, cause) in [
        ("for (;;) if (__VERIFIER_nondet_int()) x = 1;", "makes a choice inside a loop on line 4"),
        ("again: x++; if (x < 9) goto again; for (;;);", "cannot be observed at the loop on line 4"),
        ("double d = 0; for (;;) { d += 0.5; if (d > 3) x = 1; }", "a value that is not modelled"),
    ] {
        let answers = ask_about(body, "", &["F 'x == 1'"]);
        assert!(
            answers.verdict() == Verdict::Unknown && answers.text().contains(cause),
            "{}",
            answers.text()
        );
    }
}
