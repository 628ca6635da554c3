//! `index.html` in a real browser.

use std::process::Command;

use serde_json::{Value, json};

use crate::Lab;

const MARKUP: &str = r#"<img src=x onerror="document.title='hacked'">&amp;"#;

#[test]
fn the_page_sorts_filters_and_keeps_markup_as_text() {
    if Command::new("chromium").arg("--version").output().is_err() {
        assert!(std::env::var_os("CI").is_none(), "CI needs the Debian package chromium");
        // Not through a print macro, whose text the test harness hides.
        let notice = b"skipped the browser test of index.html: the Debian package chromium is missing\n";
        return std::io::Write::write_all(&mut std::io::stderr(), notice).unwrap();
    }
    let lab = Lab::new();
    lab.task(MARKUP, "false", Some(false)).task("open", "true", None).task("zero", "true", Some(false));
    lab.write(
        "other.csv",
        "file,tool,verdict,seconds\nopen.c,<i>Other</i>,false,3\nzero.c,<i>Other</i>,false,1\n",
    );
    let outcome = lab.bench("--import other.csv tasks");

    lab.write(
        "out/probed.html",
        &format!("{}<script>{}</script>", lab.read("out/index.html"), include_str!("probe.js")),
    );
    let browser = Command::new("timeout")
        .args(["120", "chromium", "--headless", "--no-sandbox", "--disable-gpu", "--dump-dom"])
        .args([
            "--disable-background-networking",
            "--disable-component-update",
            "--host-resolver-rules=MAP * ~NOTFOUND",
        ])
        .arg(format!("--user-data-dir={}", lab.path("profile").display()))
        .arg(lab.path("out/probed.html"))
        .output()
        .unwrap();
    let dom = String::from_utf8(browser.stdout).unwrap();
    let seen = dom.split("<!--seen").nth(1).and_then(|rest| rest.split("seen-->").next());
    let seen: Value =
        serde_json::from_str(seen.unwrap_or_else(|| panic!("the probe did not run: {dom}"))).unwrap();

    let (markup, open, zero) = (&format!("tasks/{MARKUP}.yml"), "tasks/open.yml", "tasks/zero.yml");
    let expected = json!({
        "title": "Termination benchmark: tasks",
        "injected": 0,
        "external": 0,
        "curves": 2,
        "dots": 2,
        "keys": ["haltiff", "<i>Other</i> (imported)"],
        "precondition": "ends iff -x <b && b> 0",
        "log": outcome.fields("log")[0],
        "atFirst": [zero, open, markup],
        "byName": [markup, open, zero],
        "reversed": [zero, open, markup],
        "searched": [markup],
        "suspect": [zero, open],
    });
    assert_eq!(seen, expected);
}
