//! `haltiff ltl` as a user runs it, and the files that it writes.

use std::fs;
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{program, reactive};

const STORED_CERTIFICATES: [&str; 2] =
    [include_str!("certificate-format-1.json"), include_str!("certificate-format-2.json")];

/// A working folder that holds a countdown as `model.c`.
fn folder() -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("model.c"), program("while (x != 0) x--;")).unwrap();
    folder
}

/// All that the command prints, if it exits with `status`.
#[track_caller]
fn haltiff(folder: &TempDir, status: i32, arguments: &[&str]) -> String {
    let output =
        Command::new(env!("CARGO_BIN_EXE_haltiff")).current_dir(folder).args(arguments).output().unwrap();
    let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert_eq!(output.status.code(), Some(status), "{printed}");
    printed
}

#[test]
fn the_text_has_the_inputs_and_the_lasso() {
    let text = haltiff(&folder(), 0, &["ltl", "model.c", r#"G "x != 0""#, r#"F G "x <= 0""#]);
    let expected = r#"G "x != 0": FALSE
  holds iff  x < 0
  fails for  x = 0, y = 0
  ends in    class 1: !"x != 0" && "x <= 0"
F G "x <= 0": TRUE
  holds      for every input
Verification result: FALSE
"#;
    assert!(text.starts_with("model.c: main(x, y)\n") && text.ends_with(expected), "{text}");
}

#[test]
fn the_json_has_a_result_for_each_formula() {
    let text = haltiff(&folder(), 0, &["ltl", "--json", "model.c", r#"F "x == 0""#, "true"]);
    let report: Value = serde_json::from_str(&text).unwrap();
    let (first, second) = (&report["results"][0], &report["results"][1]);
    assert_eq!([&report["format"], &first["formula"]], [&json!(1), &json!(r#"F "x == 0""#)]);
    assert_eq!(
        [&first["verdict"], &second["verdict"], &second["counterexample"]],
        [&json!("false"), &json!("true"), &Value::Null]
    );
    assert_eq!(first["precondition"]["holds"]["c"], "x >= 0");
    assert!(first["counterexample"]["input"]["x"].as_str().unwrap().starts_with('-'));
    let class = &first["counterexample"]["cycle"][0];
    let described =
        report["classes"].as_array().unwrap().iter().find(|entry| entry["class"] == *class).unwrap();
    assert_eq!([&described["successor"], &described["labels"]["x == 0"]], [class, &json!(false)]);
}

#[test]
fn a_bad_formula_is_named_with_its_column() {
    for (formula, message) in [
        (r#"G ("x > 0""#, "formula 2, column 11: error: expected `)`"),
        (r#"G X "x > 0""#, "formula 2, column 3: error: `X` needs --strong"),
        (r#"G "x > 0" U " x < z""#, "formula 2, column 19: error:"),
        (r#"F "x +""#, "formula 2, column 7: error: syntax error"),
        (r#"F "x++""#, "formula 2, column "),
        (r#"F "(&x)[1]""#, "formula 2, column "),
        (r#"F "x / y""#, "formula 2, column "),
    ] {
        let printed = haltiff(&folder(), 2, &["ltl", "model.c", r#"F "y""#, formula]);
        assert!(printed.starts_with(message), "{printed}");
    }
}

#[test]
fn the_files_are_written_and_the_certificate_is_checked() {
    let folder = folder();
    let files = ["--certificate", "c.json", "--html", "q.html", "--dot", "q.dot", "--smtlib", "q.smt2"];
    let text = haltiff(&folder, 0, &[&["ltl", "model.c", r#"F "x == 0" && G "x < 9""#][..], &files].concat());
    let read = |name: &str| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("q.html").contains("<h3>F &quot;x == 0&quot; &amp;&amp; G &quot;x &lt; 9&quot;</h3>"));
    assert!(read("q.html").contains("<svg") && read("q.dot").contains("c1 -> c0;"));
    assert!(read("q.smt2").contains("have its labels"));
    assert!(haltiff(&folder, 0, &["check", "model.c", "c.json"]).ends_with(&text));
}

#[test]
fn a_stored_certificate_is_accepted_until_it_is_changed() {
    let folder = folder();
    let check = |status, change: &dyn Fn(&mut Value)| {
        let mut certificate: Value = serde_json::from_str(STORED_CERTIFICATES[1]).unwrap();
        certificate["options"]["lowering"] = json!(haltiff_lower::LOWERING);
        change(&mut certificate);
        fs::write(folder.path().join("c.json"), certificate.to_string()).unwrap();
        haltiff(&folder, status, &["check", "model.c", "c.json"])
    };
    for stored in STORED_CERTIFICATES {
        let replace = |file: &mut Value| *file = serde_json::from_str(stored).unwrap();
        assert!(check(0, &replace).contains("holds iff  x >= 0"));
    }
    assert!(check(1, &|file| file["results"][0]["verdict"] = json!("true")).contains("does not follow"));
    assert!(check(1, &|file| file["results"][0]["formula"] = json!(r#"G "x == 0""#)).contains("claims more"));
    assert!(check(1, &|file| file["conditions"] = json!(["y == 0"])).contains("not those of its formulas"));
    assert!(check(1, &|file| file["classes"][1]["labels"] = json!([false])).contains("labels of its class"));
    assert!(check(2, &|file| file["results"][0]["formula"] = json!("G")).contains("column 2"));
}

#[test]
fn a_model_without_a_finite_quotient_is_never_answered_wrongly() {
    let model = reactive("countdown.c");
    let formula = r#"F "n == 0" && G ("n % 2 == 0" || "n % 2 == 1")"#;
    let text = haltiff(&folder(), 0, &["ltl", "--timeout", "1", model.to_str().unwrap(), formula]);
    assert!(text.contains("\nVerification result: UNKNOWN ("), "{text}");
}
