//! Random programs in two files, of which haltiff sees one. The linked pair, compiled, is the judge.
//!
//! For a long run: `HALTIFF_PAIRS=2000 HALTIFF_SEED=2 cargo test --release --test verdicts two_files -- --nocapture`.

#[rustfmt::skip]
mod routes;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::json_within;
use routes::{BACK, CALLBACKS, CELLS, ENDINGS, OUT};

const BATCH: usize = 250;

/// The judge opens a pipe at these two descriptors.
const PRELUDE: &str = "enum { PIPE = 100 };
void *malloc(unsigned long), *calloc(unsigned long, unsigned long), *realloc(void *, unsigned long), exit(int);
void *memcpy(void *, const void *, unsigned long);
long read(int, void *, unsigned long), write(int, const void *, unsigned long), atol(const char *);
int sprintf(char *, const char *, ...), dprintf(int, const char *, ...), sscanf(const char *, const char *, ...);
";

const JUDGE: &str = "#include <setjmp.h>
#include <stdio.h>
#include <unistd.h>
static jmp_buf out;
static int rounds, at;
void tick(void) { if (++rounds > 1000) longjmp(out, 1); }
void leave(int status) { longjmp(out, 1); }
extern int (*const programs[])(void);
int main(void) {
  int ends[2];
  if (pipe(ends) || dup2(ends[0], 100) < 0 || dup2(ends[1], 101) < 0) return 1;
  for (; programs[at]; at++) {
    rounds = 0;
    if (!setjmp(out)) programs[at]();
    puts(rounds > 1000 ? \"false\" : \"true\");
  }
}
";

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    declarations: String,
    statements: String,
    hidden: String,
}

impl Pair {
    fn add(&mut self, (declarations, statements, hidden): (&str, &str, &str)) {
        self.declarations += &format!("{declarations}\n");
        self.statements += &format!("  {statements}\n");
        self.hidden += &format!("{hidden}\n");
    }

    fn random(rng: &mut Rng) -> Self {
        let mut pair = Self { hidden: "void *kept@;\n".to_owned(), ..Self::default() };
        let calls_back = rng.u8(..3) == 0;
        let usable: Vec<_> = CELLS.iter().filter(|cell| !calls_back || !cell.0.is_empty()).collect();
        let &(global, local, cell, address, distance) = usable[rng.usize(..usable.len())];
        pair.add((global, &format!("{local} {cell} = 0;"), ""));
        let (value, mut address) = (rng.u8(..2), address.to_owned());
        let mut effect = format!("*(int *)((char *)$ + {distance}) = {value};");
        if calls_back {
            let body = CALLBACKS[rng.usize(..CALLBACKS.len())].replace('#', cell);
            pair.add((&format!("static void call@(void) {{ {body} }}"), "", ""));
            (address, effect) = ("(void *)call@".to_owned(), "((void (*)(void))$)();".to_owned());
        }
        let is_named = global == "int x@;" && !calls_back && rng.bool();
        let is_harmless = !is_named && rng.u8(..5) == 0;
        if is_harmless {
            // Something else crosses, so that haltiff has reason to decide.
            pair.add(("static int decoy@;", "", ""));
            (address, effect) = ("&decoy@".to_owned(), "*(int *)$ = 1;".to_owned());
        }
        if is_named {
            pair.hidden = "extern int x@; void *kept@ = &x@;\n".to_owned();
        } else {
            let (declarations, statements, hidden) = OUT[rng.usize(..OUT.len())];
            pair.add((declarations, &statements.replace('$', &address), hidden));
        }
        let action = if is_named || rng.u8(..3) == 0 {
            pair.statements += "  void *back;\n";
            pair.add(BACK[rng.usize(..BACK.len())]);
            match rng.u8(..6) {
                0 => format!("if (back == {address}) {cell} = 1;"),
                1 => format!("if (back != {address}) {cell} = 1;"),
                2 => {
                    pair.add((
                        "void act@(void *);",
                        "",
                        &format!("void act@(void *p) {{ {} }}", effect.replace('$', "p")),
                    ));
                    "act@(back);".to_owned()
                }
                _ => effect.replace('$', "back"),
            }
        } else {
            let effect = if rng.u8(..6) == 0 { String::new() } else { effect.replace('$', "kept@") };
            pair.add(("void act@(void);", "", &format!("void act@(void) {{ {effect} }}")));
            "act@();".to_owned()
        };
        pair.add(("", &ENDINGS[rng.usize(..ENDINGS.len())].replace('#', cell).replace('%', &action), ""));
        pair
    }

    fn visible(&self, main: &str) -> String {
        format!("{}int {main}(void) {{\n{}  return 0;\n}}\n", self.declarations, self.statements)
    }
}

/// For each pair, whether it ends, as a verdict.
fn judge(folder: &Path, pairs: &[Pair]) -> Vec<String> {
    let (mut visible, mut hidden) =
        (format!("{PRELUDE}void tick(void), leave(int);\n"), format!("#include <stdarg.h>\n{PRELUDE}"));
    for (number, pair) in pairs.iter().enumerate() {
        let text = pair.visible("main@").replace("TICK", "tick();").replace("exit(", "leave(");
        visible += &text.replace('@', &format!("_{number}"));
        hidden += &pair.hidden.replace('@', &format!("_{number}"));
    }
    let mains: String = (0..pairs.len()).map(|number| format!("main_{number}, ")).collect();
    visible += &format!("int (*const programs[])(void) = {{{mains}0}};\n");
    let files = [("visible.c", visible.as_str()), ("hidden.c", &hidden), ("judge.c", JUDGE)];
    files.iter().for_each(|(name, text)| std::fs::write(folder.join(name), text).unwrap());
    let built = Command::new("cc")
        .current_dir(folder)
        .args(["-w", "-o", "pairs"])
        .args(files.map(|file| file.0))
        .output()
        .unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let run = Command::new(folder.join("pairs")).output().unwrap();
    assert!(run.status.success(), "{:?}", run.status);
    String::from_utf8(run.stdout).unwrap().lines().map(str::to_owned).collect()
}

#[test]
fn no_verdict_contradicts_the_linked_program() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (count, mut rng) = (setting("HALTIFF_PAIRS", 150), Rng::with_seed(setting("HALTIFF_SEED", 1) as u64));
    let mut seen = BTreeSet::new();
    let distinct = std::iter::repeat_with(|| Pair::random(&mut rng)).filter(|pair| seen.insert(pair.clone()));
    let (pairs, folder) = (Vec::from_iter(distinct.take(count)), tempfile::tempdir().unwrap());
    let (mut tally, mut contradictions) = (BTreeMap::<_, usize>::new(), Vec::new());
    for batch in pairs.chunks(BATCH) {
        let truths = judge(folder.path(), batch);
        assert_eq!(truths.len(), batch.len());
        for (pair, truth) in batch.iter().zip(truths) {
            let (path, text) =
                (folder.path().join("program.c"), pair.visible("main").replace("TICK", "").replace('@', ""));
            std::fs::write(&path, format!("{PRELUDE}{text}")).unwrap();
            let report = json_within(&path, &["--refine", "0"], 60);
            let verdict = report["verdict"].as_str().unwrap().to_owned();
            // A hang may be one for other results of the hidden functions.
            let is_open = report["inputs"] != serde_json::json!([]) || report["deterministic"] == false;
            if verdict != truth && (verdict == "true" || verdict == "false" && !is_open) {
                contradictions.push(format!("{verdict} for\n{text}with\n{}", pair.hidden.replace('@', "")));
            }
            assert!(
                !report["reason"].as_str().is_some_and(|reason| reason.contains("internal error")),
                "{text}"
            );
            *tally.entry((truth, verdict)).or_default() += 1;
        }
    }
    println!("(compiled, haltiff): {tally:?}");
    assert!(
        contradictions.is_empty(),
        "{} in all:\n{}",
        contradictions.len(),
        contradictions[..contradictions.len().min(5)].join("\n")
    );
    for verdict in ["true", "false"] {
        assert!(tally.contains_key(&(verdict.to_owned(), verdict.to_owned())), "nothing is proved {verdict}");
    }
}
