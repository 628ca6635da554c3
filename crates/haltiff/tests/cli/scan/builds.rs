//! Gates, baselines, the cache and shards.

use std::fs;
use std::process::Stdio;

use super::{PROJECT, STEP, functions, summary};
use crate::{Folder, Run};

#[test]
fn only_the_kinds_that_are_named_fail() {
    let folder = Folder::new();
    folder.put("a.c", STEP);
    for (kinds, code) in [("data,open", 0), ("no-exit,arguments", 1), ("hangs", 1)] {
        folder.haltiff(&format!("scan a.c --fail-on {kinds}")).expect(code, "ends iff");
    }
}

#[test]
fn a_comment_allows_the_loop_on_its_line_or_the_next() {
    let folder = Folder::new();
    for (before, after, code) in [
        ("// haltiff: allow\n", "", 0),
        ("", "/* meant, haltiff: allow */", 0),
        ("// haltiff: allow\n\n", "", 1),
        ("const char *s = \"// haltiff: allow\";\n", "", 1),
    ] {
        folder.put("a.c", &format!("void f(void) {{\n{before}for (;;) {{}} {after}\n}}\n"));
        folder
            .haltiff("scan a.c --fail-on hangs")
            .expect(code, if code == 0 { "1 finding is allowed" } else { "never ends" });
    }
}

#[test]
fn a_baseline_survives_moved_lines_and_folders_but_hides_nothing_new() {
    let folder = Folder::new();
    folder.put("old.json", &folder.put("old/a.c", STEP).scan("old").to_string());
    let gate =
        |text: &str| folder.put("new/a.c", text).haltiff("scan new --baseline old.json --fail-on hangs");
    gate(&format!("int x;\n\n{STEP}")).expect(0, "1 finding is in the baseline");
    gate(&format!("{STEP}{}", STEP.replace("void f", "void g"))).expect(1, "new/a.c:6: ends iff");
    gate(&STEP.replace("step;", "step;\n  while (step == 7) {}")).expect(1, "new/a.c:4:");
}

#[test]
fn the_cache_follows_headers_and_callees_and_survives_damage() {
    let folder = Folder::new();
    folder.put("p/a.c", "int pace(void); void f(int n) { while (n > 0) n -= pace(); }");
    folder.put("p/b.c", "#include \"pace.h\"\nint pace(void) { return PACE; }");
    let scan = |pace: &str| {
        summary(&folder.put("p/pace.h", &format!("#define PACE {pace}")).scan("p --cache cache"))
    };
    assert_eq!([scan("1"), scan("0"), scan("1")], ["f ends", "f arguments", "f ends"]);
    let entries = fs::read_dir(folder.path("cache"))
        .unwrap()
        .flat_map(|part| fs::read_dir(part.unwrap().path()).unwrap());
    let entries = Vec::from_iter(entries.map(|entry| entry.unwrap().path()));
    let stamps = || Vec::from_iter(entries.iter().map(|entry| entry.metadata().unwrap().modified().unwrap()));
    let before = stamps();
    assert_eq!((scan("0").as_str(), stamps()), ("f arguments", before));
    for entry in &entries {
        let text = fs::read_to_string(entry).unwrap();
        fs::write(
            entry,
            if text.contains("arguments") { text.replace("arguments", "data") } else { "\0".to_owned() },
        )
        .unwrap();
    }
    assert_eq!([scan("1"), scan("0")], ["f ends", "f arguments"]);
}

#[test]
fn jobs_shards_and_the_cache_change_nothing() {
    let folder = Folder::new();
    let whole = folder.scan(&format!("{PROJECT} --jobs 1"));
    assert_eq!(whole, folder.scan(&format!("{PROJECT} --jobs 2")));
    let shards = [1, 2].map(|number| folder.scan(&format!("{PROJECT} --shard {number}/2 --cache cache")));
    let mut joined = [functions(&shards[0]), functions(&shards[1])].concat();
    joined.sort_by_key(|function| (function["file"].to_string(), function["line"].as_u64()));
    assert_eq!(joined, functions(&whole));
    assert_eq!(whole, folder.scan(&format!("{PROJECT} --cache cache")));
}

#[test]
fn an_interrupt_reports_what_is_done_and_stores_no_guess() {
    let folder = Folder::new();
    let hard = |at| format!("void h{at}(long n) {{ while (n > 1) n = n % 2 ? 3 * n + 1 : n / 2; }}\n");
    let easy = "int easy(int n, int s) { for (int i = 0; i < n; i++) s += i * i * i * i * i * i * i * i * i; return s; }\n";
    folder.put("a.c", &(easy.to_owned() + &String::from_iter((0..40).map(hard))));
    let mut scan = folder.haltiff_command("scan a.c --json --jobs 1 --cache cache --fail-on data");
    let child = scan.stdout(Stdio::piped()).spawn().unwrap();
    let entries = || fs::read_dir(folder.path("cache")).map_or(0, Iterator::count);
    while entries() < 4 {
        std::thread::sleep(std::time::Duration::from_millis(5));
    }
    folder.command("sh", "-c").arg(format!("kill -INT {}", child.id())).status().unwrap();
    let report = Run::from(child.wait_with_output().unwrap()).expect(1, "\"interrupted\": true").json();
    assert!(summary(&report).starts_with("easy ends"));
    assert_eq!(functions(&report)[40]["reason"], "interrupted");
    let cut = functions(&report).iter().find(|function| function["reason"] == "interrupted").unwrap();
    let again = folder.scan(&format!("a.c --cache cache --function {}", cut["name"].as_str().unwrap()));
    assert!(again["functions"][0]["reason"].as_str().unwrap().starts_with("no rank found"));
}
