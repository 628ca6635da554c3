//! Terms as C: they read as a person would write them, and gcc gives them the evaluator's meaning.

use std::process::Command;

use fastrand::Rng;
use haltiff_ir::{Evaluator, Int, Range, Role, Term, subterms};
use haltiff_report::c::{Operand, compilable, readable};

/// The name, C type, bits and signedness of each variable.
const VARIABLES: [(&str, &str, usize, bool); 6] = [
    ("x", "int", 32, true),
    ("y", "int", 32, true),
    ("u", "unsigned", 32, false),
    ("c", "signed char", 8, true),
    ("l", "long long", 64, true),
    ("w", "unsigned long long", 64, false),
];

fn variable(index: usize) -> Term {
    let (_, _, bits, signed) = VARIABLES[index];
    let count = Int::ONE << (bits - usize::from(signed));
    Term::var(Role::State, index, Range::between(if signed { -&count } else { Int::ZERO }, count - Int::ONE))
}

fn operand(term: Term) -> Operand {
    Operand { name: VARIABLES[term.as_var().unwrap().index as usize].0.to_owned(), declared: term.range() }
}

fn read(term: Term) -> String {
    readable(term, &|variable| operand(variable).name)
}

#[test]
fn conditions_read_as_a_person_would_write_them() {
    let (x, y, u, n) = (variable(0), variable(1), variable(2), |value: i64| Term::int(value));
    let cases = [
        (x.above(y), "x > y"),
        (x.at_most(y), "x <= y"),
        (x.at_least_zero(), "x >= 0"),
        (x.above(n(0)), "x > 0"),
        (x.below(n(0)), "x < 0"),
        (x.above(n(1)), "x > 1"),
        (x.below(n(-1)), "x < -1"),
        (x.at_most(n(100)), "x <= 100"),
        (!x.equals(y), "x != y"),
        (y.at_most(-x), "y <= -x"),
        ((x.scaled(2) + y).below(n(10)), "2 * x + y < 10"),
        (x.equals(y.plus(-3)), "x == y - 3"),
        ((x * x).above(y), "x * x > y"),
        ((y.above(n(0)) & x.above(n(0))) | x.equals(y), "x == y || (x > 0 && y > 0)"),
        (x.at_most(n(10)) & x.at_least_zero(), "x >= 0 && x <= 10"),
        (x.above(n(1)) | x.below(n(0)), "x < 0 || x > 1"),
        (!(x.is_zero() & y.at_least_zero()), "x != 0 || y < 0"),
        (x.modulo(n(2)).is_zero() & x.at_least_zero(), "x >= 0 && x % 2 == 0"),
        (x.modulo(n(2)).equals(n(1)), "x % 2 != 0"),
        (x.plus(1).modulo(n(2)).is_zero(), "x % 2 != 0"),
        (x.modulo(n(3)).equals(n(2)), "(x - 2) % 3 == 0"),
        (x.modulo(n(3)).equals(n(2)) & x.above(n(4)), "x > 4 && x % 3 == 2"),
        (u.modulo(n(3)).equals(n(2)), "u % 3 == 2"),
        (x.truncating_rem(n(2)).equals(n(1)), "x % 2 == 1"),
        ((x + y).truncating_div(n(2)).above(y), "(x + y) / 2 > y"),
        (x.modulo(n(5)).below(y), "(x % 5 + 5) % 5 < y"),
        (n(10) - x, "10 - x"),
        (Term::bool(false), "0"),
    ];
    for (term, text) in cases {
        assert_eq!(read(term), text);
    }
}

#[test]
fn limits_and_bit_patterns_have_their_usual_form() {
    let x = Term::var(Role::State, 0, Range::ALL);
    assert_eq!(read(x.equals(Term::int(i32::MAX))), "x == INT_MAX");
    assert_eq!(read(x.equals(Term::int(i32::MIN))), "x == INT_MIN");
    assert_eq!(read(x.at_most(Term::int(u32::MAX - 2))), "x <= UINT_MAX - 2");
    assert_eq!(read(x.at_most(Term::int(1u32 << 31))), "x <= 0x80000000");
    assert_eq!(read(x.at_most(Term::int(3_000_000))), "x <= 3000000");
    let powers = Term::any((0..8).map(|exponent| x.equals(Term::int(1 << exponent))));
    assert_eq!(
        read(powers | x.equals(Term::int(512))),
        "x == 512 || (x > 0 && x <= 255 && (x & (x - 1)) == 0)"
    );
}

#[test]
fn casts_appear_only_where_c_would_go_wrong() {
    let (x, y, u, w) = (variable(0), variable(1), variable(2), variable(5));
    let cases = [
        (x.above(y), "x > y"),
        (y.at_most(-x), "y <= -(long long)x"),
        ((x + y).above(Term::int(3)), "(long long)x + y > 3"),
        (x.below(u), "(long long)x < u"),
        (x.below(w), "(__int128)x < w"),
        (x.equals(Term::int(i32::MIN)), "x == -2147483648"),
    ];
    for (term, text) in cases {
        assert_eq!(compilable(term, &operand), text);
    }
}

fn integer(rng: &mut Rng, depth: u32) -> Term {
    const CONSTANTS: [i128; 12] = [0, 1, 2, 2, 3, -1, -2, 10, -(1 << 31), 1 << 32, -(1 << 63), (1 << 64) - 1];
    let constant = |rng: &mut Rng| Term::int(CONSTANTS[rng.usize(..CONSTANTS.len())]);
    if depth == 0 {
        return if rng.u8(..4) == 0 { constant(rng) } else { variable(rng.usize(..VARIABLES.len())) };
    }
    let a = integer(rng, depth - 1);
    let b = if rng.bool() { constant(rng) } else { integer(rng, depth - 1) };
    match rng.u8(..10) {
        0 => a + b,
        1 => a - b,
        2 => a * b,
        3 => a.floor_div(b),
        4 | 5 => a.modulo(b),
        6 => a.truncating_div(b),
        7 => a.truncating_rem(b),
        8 => a.bit_and(b),
        _ => Term::ite(condition(rng, depth - 1), a, b),
    }
}

fn condition(rng: &mut Rng, depth: u32) -> Term {
    let side = |rng: &mut Rng| {
        let depth = rng.u32(..=depth);
        integer(rng, depth)
    };
    match rng.u8(..if depth == 0 { 4 } else { 7 }) {
        0 => side(rng).at_least(side(rng)),
        1 => side(rng).equals(side(rng)),
        2 => !side(rng).equals(Term::int(rng.u8(..3))),
        3 => side(rng).above(Term::int(rng.i8(-1..2))),
        4 => condition(rng, depth - 1) & condition(rng, depth),
        5 => condition(rng, depth - 1) | condition(rng, depth),
        _ => !condition(rng, depth),
    }
}

/// Written as a tree, it has more than 2^60 nodes.
fn heavily_shared() -> Term {
    let (x, y) = (variable(0), variable(1));
    let step =
        |term: Term, round: i32| Term::ite(term.above(y), term.floor_div(Term::int(2)), term.plus(round));
    (1..=60).fold(x, step).above(Term::int(7))
}

#[test]
fn a_shared_term_is_not_written_as_a_tree() {
    assert!(compilable(heavily_shared(), &operand).len() < 20_000);
    assert!(read(heavily_shared()).starts_with("(an expression of"));
}

fn sample(rng: &mut Rng, index: usize) -> Int {
    let range = variable(index).range();
    match rng.u8(..6) {
        0 => range.low.clone().unwrap(),
        1 => range.high.clone().unwrap(),
        2 => range.clamp(rng.i32(..).into()),
        _ => range.clamp(rng.i8(-6..7).into()),
    }
}

#[test]
fn gcc_agrees_with_the_evaluator() {
    let count = std::env::var("HALTIFF_RANDOM_TERMS").map_or(400, |count| count.parse().unwrap());
    let mut rng = Rng::with_seed(1);
    // Beyond 128 bits, no cast helps.
    let fits = |term: &Term| {
        let widest = Range::between(-(Int::ONE << 124), Int::ONE << 124);
        subterms([*term]).iter().all(|part| part.is_bool() || widest.includes(&part.range()))
    };
    let random = std::iter::repeat_with(|| condition(&mut rng, 3));
    let mut terms: Vec<Term> =
        random.filter(|term| (2..300).contains(&term.size())).filter(fits).take(count).collect();
    terms.push(heavily_shared());
    let points: Vec<Vec<Int>> =
        (0..150).map(|_| (0..VARIABLES.len()).map(|index| sample(&mut rng, index)).collect()).collect();

    let parameters = VARIABLES.map(|(name, kind, ..)| format!("{kind} {name}")).join(", ");
    let tests: String =
        terms.iter().map(|term| format!("putchar('0' + !!({}));\n", compilable(*term, &operand))).collect();
    let call = |point: &Vec<Int>| {
        format!("test({});\n", Vec::from_iter(point.iter().map(|value| format!("{value}ULL"))).join(", "))
    };
    let calls: String = points.iter().map(call).collect();
    let folder = tempfile::tempdir().unwrap();
    let program = format!(
        "int putchar(int);\nvoid test({parameters}) {{\n{tests}putchar(10);\n}}\nint main(void) {{\n{calls}}}\n"
    );
    std::fs::write(folder.path().join("terms.c"), program).unwrap();
    let traps =
        ["-fsanitize=signed-integer-overflow,integer-divide-by-zero", "-fsanitize-undefined-trap-on-error"];
    let compiler = Command::new("cc")
        .current_dir(&folder)
        .args(traps)
        .args(["terms.c", "-o", "terms"])
        .output()
        .unwrap();
    assert!(compiler.status.success(), "{}", String::from_utf8_lossy(&compiler.stderr));
    let run = Command::new(folder.path().join("terms")).output().unwrap();
    assert!(run.status.success(), "C overflowed or divided by zero");

    let printed = String::from_utf8(run.stdout).unwrap();
    assert_eq!(printed.len(), points.len() * (terms.len() + 1));
    for (point, line) in points.iter().zip(printed.lines()) {
        let mut evaluator = Evaluator::new(point, &[]);
        for (term, digit) in terms.iter().zip(line.chars()) {
            assert_eq!(digit == '1', evaluator.holds(*term), "{} at {point:?}", compilable(*term, &operand));
        }
    }
}
