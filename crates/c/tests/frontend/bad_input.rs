//! What is refused, and how.

use haltiff_c::{Error, Options};

use crate::{programs, read, read_file, read_with};

fn refusal(bytes: impl AsRef<[u8]>) -> Error {
    read_with(bytes, &Options::default()).map(drop).unwrap_err()
}

/// In each program, `§` marks the place of the error.
#[test]
fn errors_have_a_place_and_a_cause() {
    let cases = [
        ("int main() { int x = 1 §return x; }", "expected `;` before `return`"),
        ("int main() { int x = §; }", "unexpected `;`"),
        ("int main() { while (1 §{ } }", "expected `)`"),
        ("int main() §{ if (1) { }", "never closed"),
        ("int main() { }\n§}", "closes nothing"),
        ("int main() { }\n§/* to do", "comment is never closed"),
        ("int main() { char *s = §\"abc; }", "not closed"),
        ("int main() { int x = 1 §@ 2; }", "stray `@`"),
        ("int main() { return §y; }", "`y` is not declared"),
        ("int main() { §number x; }", "`number` is no type"),
        ("int unused() { return §y; }\nint main() { }", "`y` is not declared"),
        ("#define N 3\nint main() {\n\treturn   N +   §y; }", "`y` is not declared"),
        ("int main() { int x; int §x; }", "declared twice"),
        ("int f(int); long §f(int); int main() { }", "another type"),
        ("struct s { int a; } v; int main() { return v.§b; }", "`struct s` has no member `b`"),
        ("struct s { int a; } v; int main() { return v §+ 1; }", "does not take `struct s` and `int`"),
        ("int main() { int x = 0; return §*x; }", "`int` is no pointer"),
        ("int main() { const int x = 0; x §= 1; }", "`const`"),
        ("int f(int); int main() { §f(1, 2); }", "takes 1 argument, but gets 2"),
        ("int main() { §break; }", "outside a loop"),
        ("int main() { goto §away; }", "no label `away`"),
        ("int main() { switch (1) { case 1: §case 1:; } }", "twice"),
        ("int n; int m = §n; int main() { }", "must be constant"),
        ("int main() { return §09; }", "no valid number"),
        ("§_Static_assert(0, \"no\"); int main() { }", "assertion fails"),
        ("#include §\"missing.h\"\nint main() { }", "missing.h"),
        ("#include §<iostream>\nint main() { }", "C++"),
        ("#§error stop\nint main() { }", "stop"),
        ("§bool done;\nint main() { }", "`bool` is no type"),
        ("§using namespace std;\nint main() { }", "C++"),
    ];
    for (marked, wanted) in cases {
        let (before, text) = (marked.split('§').next().unwrap(), marked.replace('§', ""));
        let place = (before.split('\n').count(), before.rsplit('\n').next().unwrap().len() + 1);
        let Error::Program { position, cause, line, .. } = refusal(&text) else {
            panic!("no place: {marked}")
        };
        assert!(cause.contains(wanted), "{marked}: {cause}");
        assert_eq!((position.line as usize, position.column as usize), place, "{marked}: {cause}");
        assert_eq!(Some(&*line), text.lines().nth(place.0 - 1));
    }
}

#[test]
fn a_message_shows_the_line_and_a_caret() {
    let message = refusal("int main() {\n  return é + 1;\n}").to_string();
    assert!(
        message
            .ends_with("a b.c:2:10: error: `é` is not declared\n    2 |   return é + 1;\n      |          ^")
    );
}

#[test]
fn what_is_no_program_is_refused_by_name() {
    let from_path = |path: &_| read_file(path, &Options::default()).map(drop).unwrap_err();
    let cases = [
        (refusal(" \n"), "empty"),
        (refusal(b"\x7fELF\x02\x01\x01\0\0\0\x03"), "binary"),
        (refusal("/* nothing */"), "defines no function"),
        (refusal("int gcd() { } int lcm() { }"), "--entry: gcd, lcm"),
        (refusal(vec![b' '; 65 << 20]), "size limit"),
        (from_path(&programs()), "folder"),
        (from_path(&programs().join("absent.c")), "cannot read"),
    ];
    for (error, wanted) in cases {
        assert!(matches!(&error, Error::File { cause, .. } if cause.contains(wanted)), "{error}");
    }
}

/// For each shape: what comes before and after the middle, and a depth that is accepted.
const SHAPES: [(&str, &str, &str, usize); 16] = [
    ("(", "x", ")", 490),
    ("f(", "x", ")", 490),
    ("a[", "x", "]", 490),
    ("{", "x;", "}", 4_900),
    ("if (x) x++; else ", "x", "", 19_000),
    ("if (x) { x++; } else ", "x", "", 19_000),
    ("while (x) ", "x", "", 9_000),
    ("- ", "x", "", 19_000),
    ("x = ", "x", "", 19_000),
    ("x + ", "x", "", 19_000),
    ("f(x) + ", "x", "", 9_000),
    ("x && ", "x", "", 19_000),
    ("x ? 1 : ", "x", "", 9_000),
    ("(int)", "x", "", 19_000),
    ("sizeof(T[", "1", "])", 8),
    ("struct {", "int x;", "} s;", 63),
];

#[test]
fn nesting_is_read_up_to_its_limit_and_refused_beyond() {
    for (before, middle, after, depth) in SHAPES {
        let program = |depth| {
            let (before, after) = (before.repeat(depth), after.repeat(depth));
            format!("typedef int T; int f(int), a[1]; int main() {{ int x = 0; {before}{middle}{after}; }}")
        };
        assert!(crate::obstacles(&read(&program(depth))).is_empty());
        let error = refusal(program(30_000)).to_string();
        assert!(error.contains("nesting limit") && error.len() < 1_000, "{before}: {error}");
    }
}

#[test]
fn a_bad_observation_names_its_column() {
    let program = "int g, *p; int f(void); int main() { int x = 0; done: while (x) { int inner; } }";
    let cases =
        [("x == y", 6, "`y` is not declared"), ("inner", 1, "not declared"), ("x <", 4, "incomplete")];
    let impure = [("x++", 1, "side effect"), ("f()", 1, "call"), ("*p", 1, "pointer"), ("x) + (g", 2, "`)`")];
    for (condition, place, wanted) in cases.into_iter().chain(impure) {
        let options = Options { observations: vec!["g > x".into(), condition.into()], ..Options::default() };
        let error = read_with(program, &options).map(drop).unwrap_err();
        let Error::Observation { index: 1, column, cause } = &error else { panic!("{error}") };
        assert!(*column == place && cause.contains(wanted), "{condition}: {error}");
    }
}
