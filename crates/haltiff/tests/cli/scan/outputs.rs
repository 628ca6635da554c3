//! SARIF, and the page in a real browser.

use serde_json::{Value, json};

use super::STEP;
use crate::{Folder, has};

#[test]
fn sarif_has_the_way_to_the_hang_and_a_fingerprint_that_stays() {
    let folder = Folder::new();
    let result = |padding: &str| {
        folder.put("my src/a.c", &format!("{padding}static {STEP}void g(int n) {{\n  f(n, 0);\n}}\n"));
        crate::Run::of(folder.haltiff_command("scan --sarif out.sarif").arg("my src")).expect(0, "");
        let log: Value = serde_json::from_str(&folder.read("out.sarif")).unwrap();
        assert_eq!(log["version"], "2.1.0");
        let result = log["runs"][0]["results"][0].clone();
        let rule = result["ruleIndex"].as_u64().unwrap() as usize;
        assert_eq!(log["runs"][0]["tool"]["driver"]["rules"][rule]["id"], result["ruleId"]);
        result
    };
    let (first, moved) = (result(""), result("\n\n"));
    let place = json!({"artifactLocation": {"uri": "my%20src/a.c"}, "region": {"startLine": 2}});
    assert_eq!((&first["ruleId"], &first["locations"][0]["physicalLocation"]), (&json!("arguments"), &place));
    let steps = first["codeFlows"][0]["threadFlows"][0]["locations"].as_array().unwrap();
    let lines = steps.iter().map(|step| &step["location"]["physicalLocation"]["region"]["startLine"]);
    assert_eq!(Vec::from_iter(lines), [5, 6, 2]);
    assert!(
        first["partialFingerprints"].is_object()
            && first["partialFingerprints"] == moved["partialFingerprints"]
    );
}

#[test]
fn the_page_filters_and_keeps_markup_as_text() {
    if !has("chromium", "chromium") {
        return;
    }
    let (folder, markup) =
        (Folder::new(), "</pre></script><img src=x onerror=\"document.title='hacked'\"> &lt;");
    folder.put("p/<i>.c", &STEP.replace("step;", &format!("step; // {markup}")));
    folder.put("p/b.c", "void count(int n) {\n  for (int i = 0; i < n; i++) {}\n}\n");
    folder.haltiff("scan p --html page.html").expect(0, "");
    let expected = json!({
        "title": "haltiff scan",
        "injected": 0,
        "counts": "2 functions: 1 ends, 1 needs a condition",
        "places": ["p/<i>.c:2", "p/b.c:2"],
        "marked": ["2", "3", "2"],
        "source": format!("    n -= step; // {markup}\n"),
        "notes": ["ends iff n <= 0 || step > 0\n", "ends: n - i drops\n"],
        "searched": ["count"],
        "ofKind": ["f"],
    });
    assert_eq!(folder.browse("page.html", include_str!("probe.js")), expected);
}
