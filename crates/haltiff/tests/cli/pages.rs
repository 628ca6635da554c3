//! `--html` in a real browser, and `--dot` in Graphviz.

use serde_json::{Value, json};

use crate::{Folder, Run, has};

const NAME: &str = r#"<img src=x onerror="document.title='hacked'">&amp;.c"#;
const COMMENT: &str = "// </pre></script><b>bold</b> &lt; <script>document.title = 'hacked'</script>\n";
const PROGRAM: &str = "void f(int x, int y, int s) {\n  while (x > y)\n    x -= s;\n}\n";

#[test]
fn the_page_explains_the_result_and_keeps_markup_as_text() {
    if !has("chromium", "chromium") {
        return;
    }
    let folder = Folder::new();
    folder.write(NAME, &format!("{COMMENT}{PROGRAM}"));
    Run::of(folder.haltiff_command("--entry f --html page.html").arg(NAME)).expect(0, "FALSE");
    let seen = folder.browse("page.html", include_str!("probe.js"));
    let expected = json!({
        "title": format!("{NAME}: f(x, y, s)"),
        "injected": 0,
        "external": 0,
        "comment": COMMENT,
        "endless": ["3", "4"],
        "precondition": "s > 0 || x <= y",
        "fates": ["diverges", "ended", "terminates"],
        "hasRank": true,
        "hasTree": true,
        "hasRun": true,
        "overflowing": 0,
        "cells": 21 * 21,
        "withStep": ["terminates", "terminates"],
        "withoutStep": ["diverges", "terminates"],
        "otherSlice": ["terminates", "diverges"],
    });
    assert_eq!(seen, expected);
}

#[test]
fn graphviz_draws_the_quotient() {
    if !has("dot", "graphviz") {
        return;
    }
    let folder = Folder::new();
    folder.haltiff("benchmarks/paper/euclid.c --dot q.dot").expect(0, "FALSE");
    let drawn = Run::of(&mut folder.command("dot", "-Tsvg q.dot"));
    drawn
        .expect(0, "terminates")
        .expect(0, "diverges")
        .expect(0, "x &gt; 0 &amp;&amp; y &gt; 0")
        .expect(0, "rank");
    assert_eq!(
        drawn.stdout.matches("class=\"edge\"").count(),
        drawn.stdout.matches("class=\"node\"").count()
    );
    assert_eq!(drawn.stderr, "");
}

#[test]
fn an_unknown_verdict_has_a_page_too() {
    let folder = Folder::new();
    folder
        .write("p.c", "int main(void) { __asm__(\"1: jmp 1b\"); }")
        .haltiff("p.c --html page.html")
        .expect(0, "UNKNOWN");
    assert!(folder.read("page.html").contains("<span class=\"verdict unknown\">UNKNOWN ("));
}

#[test]
fn a_page_has_no_internal_name() {
    let program = "#include <string.h>\nint __VERIFIER_nondet_int(void);
        int depth(int k) { return k > 0 ? depth(k - 1) + 1 : 0; }
        void f(int x, char *text) { struct { int a, b; } s = {x, strlen(text)};
          while (s.a > 0) s.a += depth(2) > 0 ? __VERIFIER_nondet_int() : s.b; }";
    for step in ["__VERIFIER_nondet_int()", "-1"] {
        let folder = Folder::new();
        folder.write("p.c", &program.replace("? __VERIFIER_nondet_int() : s.b", &format!("? {step} : -1")));
        let text =
            folder.haltiff("p.c --entry f --html page.html --timeout 5").stdout + &folder.read("page.html");
        for name in
            ["tmp", "x.in", "havoc", "startup", "line 0", ".drawn", ".enter", "depth.", "strlen.", "s.0"]
        {
            assert!(!text.contains(name), "{name} with {step}");
        }
    }
}

impl Folder {
    /// What a script sees on the page, in a real browser.
    pub fn browse(&self, page: &str, probe: &str) -> Value {
        self.write("probed.html", &format!("{}<script>{}</script>", self.read(page), probe));
        let flags = "120 chromium --headless --no-sandbox --disable-gpu --dump-dom --user-data-dir=profile \
                 --disable-background-networking --disable-component-update";
        let mut browser = self.command("timeout", flags);
        let dom = Run::of(browser.arg("--host-resolver-rules=MAP * ~NOTFOUND").arg(self.path("probed.html")))
            .stdout;
        let seen = dom.split("<!--seen").nth(1).and_then(|rest| rest.split("seen-->").next());

        serde_json::from_str(seen.unwrap_or_else(|| panic!("the probe did not run: {dom}"))).unwrap()
    }
}
