//! `--certificate`, `haltiff check` and `--smtlib`.

use std::sync::LazyLock;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::{DECIDED, Folder, Run, Solved, has};

const EUCLID: &str = "benchmarks/paper/euclid.c";
const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/samples");

/// Euclid's certificate, marked as one of today's lowering, which is checked strictly.
static SAMPLE: LazyLock<String> = LazyLock::new(|| {
    let mut certificate = stored("format-2/paper.euclid.json");
    certificate["options"]["lowering"] = json!(haltiff_lower::LOWERING);
    format!("{certificate:#}")
});

fn stored(name: &str) -> Value {
    serde_json::from_str(&std::fs::read_to_string(format!("{SAMPLES}/{name}")).unwrap()).unwrap()
}

fn check_sample(edit: impl FnOnce(&mut Value)) -> Run {
    let mut certificate = serde_json::from_str(&SAMPLE).unwrap();
    edit(&mut certificate);
    Folder::new().write("c.json", &certificate.to_string()).haltiff(&format!("check {EUCLID} c.json"))
}

#[test]
fn every_certificate_is_accepted_with_the_same_answer() {
    let folder = Folder::new();
    assert!(DECIDED.len() > 50);
    for solved in DECIDED.iter() {
        let run = folder
            .write("c.json", &solved.certificate)
            .haltiff(&format!("check {} c.json --json", solved.program));
        let checked = run.expect(0, "Certificate accepted").json();
        for field in ["verdict", "inputs", "precondition", "diverging_input", "assumptions"] {
            assert_eq!(checked[field], solved.report[field], "{}", solved.program);
        }
    }
}

#[test]
fn cvc5_confirms_the_obligations_of_the_papers_programs() {
    if !has("cvc5", "cvc5") {
        return;
    }
    let folder = Folder::new();
    for solved in DECIDED.iter().filter(|solved| solved.is_from_the_paper()) {
        folder.write("c.json", &solved.certificate);
        folder.haltiff(&format!("check {} c.json --smtlib o.smt2", solved.program)).expect(0, "accepted");
        let script = folder.read("o.smt2");
        let queries = script.matches("(check-sat)").count();
        let answers = Run::of(&mut folder.command("cvc5", "--tlimit-per=2000 o.smt2"));
        // Non-linear arithmetic is undecidable, so there cvc5 need only find no fault.
        let answers = if script.contains("QF_LIA") {
            answers.stdout
        } else {
            answers.stdout.replace("unknown", "unsat")
        };
        assert!(queries > 0);
        assert_eq!(answers, "unsat\n".repeat(queries), "{}", solved.program);
    }
}

/// A sample is named after its program: `folder.name.json`.
#[test]
fn the_stored_samples_of_every_format_are_accepted_with_their_verdicts() {
    let (folder, mut count) = (Folder::new(), 0);
    for format in ["format-1", "format-2"] {
        for entry in std::fs::read_dir(format!("{SAMPLES}/{format}")).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            let certificate = stored(&format!("{format}/{name}"));
            let program = name.trim_end_matches(".json").replacen('.', "/", 1);
            folder.write("c.json", &certificate.to_string());
            let run = folder.haltiff(&format!("check benchmarks/{program}.c c.json --json"));
            assert_eq!(run.expect(0, "accepted").json()["verdict"], certificate["verdict"], "{name}");
            count += 1;
        }
    }
    assert!(count > 12);
}

#[test]
fn an_old_certificate_that_no_longer_fits_is_migrated_unless_its_claim_is_false() {
    let check = |edit: &dyn Fn(&mut Value)| {
        let text = stored("format-1/paper.euclid.json").to_string();
        let mut certificate =
            serde_json::from_str(&text.replace("\"location\":2", "\"location\":9")).unwrap();
        edit(&mut certificate);
        Folder::new().write("c.json", &certificate.to_string()).haltiff(&format!("check {EUCLID} c.json"))
    };
    check(&|_| {}).expect(0, "migrated").expect(0, "terminates iff  x == y || (x > 0 && y > 0)");
    check(&|certificate| certificate["terminates"] = json!("true")).expect(1, "rejected");
    check(&|certificate| certificate["verdict"] = json!("true")).expect(1, "rejected");
}

#[test]
fn a_broken_proof_is_rejected_with_its_obligation_and_a_state() {
    let edited = |from: &str, to: &str| {
        assert!(SAMPLE.contains(from));
        check_sample(|certificate| *certificate = serde_json::from_str(&SAMPLE.replace(from, to)).unwrap())
    };
    edited("\"x + y\"", "\"x\"").expect(1, "a rank does not drop at the loop on line 6, for x = ");
    edited("\"x + y\"", "\"x + y - 100\"").expect(1, "not bounded below");
    edited("\"x + y\"", "\"x + z\"").expect(1, "the program has no variable \"z\"");
    edited("\"location\": 2", "\"location\": 9").expect(1, "the program has no location 9");
    check_sample(|certificate| certificate["terminates"] = json!("true"))
        .expect(1, "claims more than is proved");
    check_sample(|certificate| certificate["terminates"] = json!("false")).expect(1, "claims to be exact");
    check_sample(|certificate| certificate["verdict"] = json!("true"))
        .expect(1, "its verdict does not follow");
}

#[test]
fn a_changed_program_is_judged_by_the_proof_and_not_by_a_hash() {
    let folder = Folder::new();
    let source = folder.write("c.json", &SAMPLE).read(EUCLID);
    folder
        .write("p.c", &format!("// A new comment.\n{source}"))
        .haltiff("check p.c c.json")
        .expect(0, "p.c:7");
    folder
        .write("p.c", &source.replace("x -= y", "x += y"))
        .haltiff("check p.c c.json")
        .expect(1, "a rank does not drop");
}

#[test]
fn what_is_no_certificate_gets_a_clear_error() {
    let folder = Folder::new();
    for (text, message) in [
        (&SAMPLE[..SAMPLE.len() / 2], "the certificate is truncated"),
        ("", "the certificate is truncated"),
        ("int main", "not JSON"),
        (&"[".repeat(100_000), "not JSON"),
        ("{\"format\": 1, \"verdict\": \"true\"}", "not a haltiff certificate"),
        ("[1]", "not a haltiff certificate"),
        (&SAMPLE.replace("\"format\": 2", "\"format\": 9"), "has format 9, and this haltiff reads"),
        (&SAMPLE.replace("\"classes\"", "\"klasses\""), "unknown field `klasses`"),
        (&SAMPLE.replace("\"x + y\"", "\"x +\""), "expected a term"),
        (&SAMPLE.replace("\"then\": 1", "\"then\": 0"), "later nodes"),
        (&SAMPLE.replace("LP64", "LP128"), "unknown option value"),
    ] {
        folder
            .write("c.json", text)
            .haltiff(&format!("check {EUCLID} c.json"))
            .expect(2, "c.json: error: ")
            .expect(2, message);
    }
    folder.haltiff(&format!("check {EUCLID} missing.json")).expect(2, "cannot read the certificate");
}

#[test]
fn a_long_decision_list_is_read() {
    const TESTS: usize = 1000;
    let folder = Folder::new();
    let solved = Solved::of_text(&folder, "void f(int x) { if (x > 0) for (;;) {} }", "--entry f");
    let mut certificate: Value = serde_json::from_str(&solved.certificate).unwrap();
    let tree = &mut certificate["locations"][1]["tree"];
    let leaf = tree.as_array().unwrap().iter().find(|node| node["class"].is_u64()).unwrap()["class"].clone();
    let node = |number: usize| match number {
        _ if number % 2 == 1 || number == 2 * TESTS => json!({"node": number, "class": leaf}),
        _ => json!({"node": number, "if": "false", "then": number + 1, "else": number + 2}),
    };
    *tree = (0..=2 * TESTS).map(node).collect();
    folder.write("c.json", &certificate.to_string()).haltiff("check program.c c.json").expect(0, "accepted");
}

#[test]
fn options_come_from_the_certificate_and_may_not_conflict() {
    let folder = Folder::new();
    folder.write("p.c", "void f(int x) { while (x > 0) x += STEP; }");
    folder.haltiff("p.c --entry f -D STEP=1 --integers wrap --certificate c.json").expect(0, "TRUE");
    folder
        .haltiff("check p.c c.json")
        .expect(0, "accepted, with --entry f --data-model LP64 --integers wrap -D STEP=1");
    folder.haltiff("check p.c c.json --integers wrap").expect(0, "TRUE");
    folder.haltiff("check p.c c.json --integers c").expect(2, "--integers c conflicts with the certificate");
    folder.haltiff("check p.c c.json -D STEP=0").expect(2, "made with -D STEP=1");
}

/// Replaces one occurrence of some text by its near miss.
fn mutate(rng: &mut Rng, text: &str, misses: &[(&str, &str)]) -> String {
    let both_ways = misses.iter().flat_map(|(a, b)| [(*a, *b), (*b, *a)]);
    let places: Vec<_> = both_ways
        .flat_map(|(from, to)| text.match_indices(from).map(move |(at, _)| (at, from, to)))
        .collect();
    let (at, from, to) = places[rng.usize(..places.len())];
    format!("{}{to}{}", &text[..at], &text[at + from.len()..])
}

/// Whether some small input behaves against the report, when gcc's program runs with a bound on its rounds.
fn contradicts(folder: &Folder, program: &str, report: &Value) -> bool {
    let inputs = report["inputs"].as_array().unwrap().iter().zip(["a", "b"]);
    let inputs: String =
        inputs.map(|(input, value)| format!("int {} = {value};", input["name"].as_str().unwrap())).collect();
    let claim = |name: &str| report["precondition"][name]["c"].as_str().unwrap();
    let bounded = format!(
        "#define while(test) while (++rounds < 5000 && (test))\n{}",
        program.replace("main", "program")
    );
    let judge = format!(
        "int rounds, draws, a, b;\n{bounded}\nint __VERIFIER_nondet_int(void) {{ return draws++ ? b : a; }}\n\
         int main(void) {{ for (a = -6; a <= 6; a++) for (b = -6; b <= 6; b++) {{\n\
         rounds = draws = 0; program(); {inputs}\n\
         if (rounds < 5000 ? ({}) : ({})) return 1; }} return 0; }}\n",
        claim("diverges"),
        claim("terminates"),
    );
    Run::of(&mut folder.write("judge.c", &judge).command("cc", "-w judge.c -o judge")).expect(0, "");
    Run::of(&mut folder.command("./judge", "")).code != Some(0)
}

#[test]
fn no_mutant_is_accepted_with_a_wrong_claim() {
    let shared = [(" > ", " >= "), (" < ", " <= "), (" > ", " < "), ("==", "!="), ("&&", "||"), (" 0", " 1")];
    let in_certificate =
        [&shared[..], &[(" + ", " - "), (" 1", " 2"), ("\"x", "\"y"), ("true", "false"), ("\"0", "\"1")]]
            .concat();
    let in_program = [&shared[..], &[("--", "++"), ("--", " -= 2"), ("(x ", "(-x ")]].concat();
    let names = ["term-loop-1", "term-loop-2", "greater", "smaller", "conic", "disjunction", "parallel"];
    let originals: Vec<&Solved> =
        DECIDED.iter().filter(|solved| names.iter().any(|name| solved.program.contains(name))).collect();
    let (folder, mut rng) = (Folder::new(), Rng::with_seed(1));
    let mut statuses = [0; 3];
    for round in 0..120 {
        let original = originals[round % originals.len()];
        let (mut program, mut certificate) = (original.source(), original.certificate.clone());
        if round % 3 == 0 {
            program = mutate(&mut rng, &program, &in_program);
        } else {
            certificate = mutate(&mut rng, &certificate, &in_certificate);
        }
        let run =
            folder.write("p.c", &program).write("c.json", &certificate).haltiff("check p.c c.json --json");
        statuses[run.code.unwrap() as usize] += 1;
        assert!(!run.stdout.contains("internal error"), "{}", run.stdout);
        if run.code == Some(0) {
            assert!(!contradicts(&folder, &program, &run.json()), "{program}\n{certificate}");
        }
    }
    assert!(statuses[0] > 0 && statuses[1] > 40, "{statuses:?}");
    assert!(contradicts(&folder, &originals[0].source().replace("x--", "x++"), &originals[0].report));
}
