//! Random functions over structs, lists, trees, buffers and streams. Compiled callers that keep the promises
//! judge every claim of termination. A FALSE that none of them confirms is judged by its reproducer.
//!
//! For a long run: `HALTIFF_FUNCTIONS=2000 HALTIFF_SEED=2 cargo test --release --test verdicts random_functions -- --nocapture`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::process::Command;

use fastrand::Rng;

use crate::json_within;

const BATCH: usize = 200;
/// One in so many reproducers is run even if a caller has hung.
const SAMPLE: usize = 8;
const PRELUDE: &str = "typedef struct _IO_FILE FILE;
int getc(FILE *), ungetc(int, FILE *), feof(FILE *), fseek(FILE *, long, int);
void rewind(FILE *), clearerr(FILE *);
struct cursor { int pos, end, step; unsigned char small; struct node *head; };
struct node { struct node *next; int key; };
struct tree { struct tree *left, *right; int key; };
#ifndef TICK
#define TICK
#endif
";
const PARAMETERS: &str =
    "struct cursor *c, struct node *l, struct tree *t, unsigned char *b, int n, FILE *in";

/// A loop's start, its conditions, and statements for its body. Many of these undo the others' progress.
type Family = (&'static str, &'static [&'static str], &'static [&'static str]);

#[rustfmt::skip]
const FAMILIES: [Family; 6] = [
    ("int *p = &c->pos; struct cursor *d = c;",
     &["c->pos < c->end", "c->pos != c->end", "c->small != 0", "*p < n", "c->end > 0 && c->pos < n"],
     &["c->pos += c->step;", "c->pos++;", "d->pos--;", "(*p)++;", "*p = 0;", "d->end--;", "c->end++;", "c->small += 2;",
       "c->small--;", "d->step = 1;", "c->step = 0;", "p = &c->end;", "if (l) l->key = 0;", "break;"]),
    ("struct node *p = l, *q = 0, *r = l;",
     &["p", "p && p->key != n", "p && p->next", "p && r"],
     &["if (p) p = p->next;", "if (p) p = p->next;", "if (p && p->next) p->next = p->next->next;", "if (p) p->next = l;",
       "if (p) { r = p->next; p->next = q; q = p; p = r; }", "p = l;", "if (p) p->key++;", "if (r) r = r->next;",
       "if (p && r) r->next = p;", "q = p;", "if (q) p = q;", "c->head = p;", "p = c->head;", "if (p && q) q->next = p->next;"]),
    ("struct tree *p = t, *q = 0;",
     &["p", "p && p->key != n", "p && p->left"],
     &["if (p) p = p->left;", "if (p) p = n < p->key ? p->left : p->right;", "if (p) p = p->right;", "if (p) p->left = p->right;",
       "if (p) p->right = t;", "if (p && p->left) { q = p->left; p->left = q->right; q->right = p; p = q; }", "p = t;", "q = p;", "if (q) p = q;"]),
    ("int i = 0; unsigned char k = 0;",
     &["i >= 0 && i < n", "k < n", "i >= 0 && i < n && b[i & 7]", "b[k & 7]"],
     &["i += b[i & 7];", "i++;", "i += 1 + b[i & 7];", "k += b[k & 7];", "k++;", "b[i & 7] = 0;", "b[k & 7] = 1;", "i = b[i & 7];", "i--;", "continue;"]),
    ("int ch = 0;",
     &["(ch = getc(in)) != -1", "ch != -1", "!feof(in)", "ch != 2", "(ch = getc(in)) > 0"],
     &["ch = getc(in);", "getc(in);", "ungetc(ch, in);", "rewind(in);", "fseek(in, -1, 1);", "fseek(in, 1, 1);", "clearerr(in);",
       "if (ch == -1) break;", "if (feof(in)) break;", "continue;"]),
    ("struct node **link = &c->head;",
     &["*link", "*link && (*link)->key != n", "c->head"],
     &["if (*link) link = &(*link)->next;", "if (*link) *link = (*link)->next;", "link = &c->head;", "*link = l;",
       "if (c->head) c->head = c->head->next;", "if (*link) (*link)->next = c->head;", "if (*link) (*link)->key--;"]),
];
const GUARDS: [&str; 8] =
    ["", "", "", "", "if (n & 1) ", "if (c->step > 0) ", "if (c->small == 2) ", "if (n > 3) "];

/// Calls each function on 150 worlds, and tells whether it hangs on one, and on one where it claims to end.
const JUDGE: &str = r#"
FILE *fmemopen(void *, unsigned long, const char *);
int rand(void), fclose(FILE *), printf(const char *, ...);
int main(void) {
  static int at, world, hangs;
  static FILE *in;
  for (; functions[at]; at++) {
    for (world = hangs = 0; world < 150 && hangs < 2; world++) {
      static struct node nodes[2][4];
      static struct tree trees[7];
      static unsigned char bytes[2][8];
      for (int i = 0; i < 8; i++) {
        nodes[i / 4][i % 4] = (struct node){i % 4 < 3 && rand() % 4 ? &nodes[i / 4][i % 4 + 1] : 0, rand() % 4};
        bytes[0][i] = rand() % 4, bytes[1][i] = rand() % 4;
      }
      for (int i = 0; i < 7; i++)
        trees[i] = (struct tree){i < 3 && rand() % 4 ? trees + 2 * i + 1 : 0, i < 3 && rand() % 4 ? trees + 2 * i + 2 : 0, rand() % 6};
      struct cursor c = {rand() % 9 - 3, rand() % 9 - 3, rand() % 5 - 1, rand() % 4, rand() % 5 ? nodes[1] : 0};
      in = fmemopen(bytes[1], 1 + rand() % 8, "r");
      rounds = 0;
      if (!_setjmp(out)) functions[at](&c, rand() % 5 ? nodes[0] : 0, rand() % 5 ? trees : 0, bytes[0], rand() % 10 - 1, in);
      else hangs = 1 + claimed;
      fclose(in);
    }
    printf("%d\n", hangs);
  }
}
"#;

fn body(rng: &mut Rng) -> String {
    let (start, conditions, statements) = FAMILIES[rng.usize(..FAMILIES.len())];
    let steps = (0..rng.usize(1..4)).map(|_| {
        format!(
            "    {}{{ {} }}\n",
            GUARDS[rng.usize(..GUARDS.len())],
            statements[rng.usize(..statements.len())]
        )
    });
    let steps = String::from_iter(steps);
    format!("  {start}\n  while ({}) {{\n    TICK\n{steps}  }}\n", conditions[rng.usize(..conditions.len())])
}

/// Builds and runs a file of the folder, and gives its exit status and its output.
fn run(folder: &Path, file: &str, tick: &str) -> (Option<i32>, String) {
    let built = Command::new("cc")
        .current_dir(folder)
        .args(["-w", file, &format!("-DTICK={tick}")])
        .output()
        .unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let run = Command::new(folder.join("a.out")).output().unwrap();
    (run.status.code(), String::from_utf8(run.stdout).unwrap())
}

/// The verdict, and the condition under which the function is said to end. The files have this number.
fn answer(folder: &Path, number: usize, body: &str) -> (String, String) {
    let (path, reproducer) = (folder.join(format!("f{number}.c")), folder.join(format!("hang{number}.c")));
    std::fs::write(&path, format!("{PRELUDE}void f({PARAMETERS}) {{\n{body}}}\n")).unwrap();
    _ = std::fs::remove_file(&reproducer);
    let flags = "--context library --entry f --refine 0 --reproducer".split(' ');
    let report = json_within(&path, &Vec::from_iter(flags.chain(reproducer.to_str())), 120);
    assert!(!report["reason"].to_string().contains("internal error"), "{body}{report}");
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    (text(&report["verdict"]), text(&report["precondition"]["terminates"]["c"]))
}

#[test]
fn no_claim_contradicts_a_compiled_run() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().unwrap());
    let (count, mut rng) =
        (setting("HALTIFF_FUNCTIONS", 100), Rng::with_seed(setting("HALTIFF_SEED", 1) as u64));
    let mut seen = BTreeSet::new();
    let bodies = Vec::from_iter(
        std::iter::repeat_with(|| body(&mut rng)).filter(|body| seen.insert(body.clone())).take(count),
    );
    let (folder, mut tally) = (tempfile::tempdir().unwrap(), BTreeMap::<_, usize>::new());
    for batch in bodies.chunks(BATCH) {
        let answers = Vec::from_iter(
            batch.iter().enumerate().map(|(number, body)| answer(folder.path(), number, body)),
        );
        let mut text =
            format!("#include <setjmp.h>\n{PRELUDE}static jmp_buf out;\nstatic int rounds, claimed;\n");
        for (number, (body, (_, claim))) in batch.iter().zip(&answers).enumerate() {
            text += &format!("void f{number}({PARAMETERS}) {{\n  claimed = !!({claim});\n{body}}}\n");
        }
        let names = String::from_iter((0..batch.len()).map(|number| format!("f{number}, ")));
        text += &format!("void (*const functions[])({PARAMETERS}) = {{{names}0}};{JUDGE}");
        std::fs::write(folder.path().join("judge.c"), text).unwrap();
        let (_, truths) = run(folder.path(), "judge.c", "if (++rounds > 5000) _longjmp(out, 1);");
        assert_eq!(truths.lines().count(), batch.len());
        for (number, ((body, (verdict, claim)), truth)) in
            batch.iter().zip(answers).zip(truths.lines()).enumerate()
        {
            let reproducer = format!("hang{number}.c");
            if (truth == "0" || number % SAMPLE == 0) && folder.path().join(&reproducer).exists() {
                let tick = "{ static int rounds; if (++rounds > 5000) __builtin__exit(42); }";
                assert_eq!(
                    run(folder.path(), &reproducer, tick).0,
                    Some(42),
                    "the reproducer ends for\n{body}"
                );
            }
            assert_ne!(truth, "2", "a run hangs although {claim} holds:\n{body}");
            *tally.entry((truth == "1", verdict)).or_default() += 1;
        }
        println!("(a run hangs, haltiff): {tally:?}");
    }
    for (hangs, verdict) in [(false, "true"), (true, "false")] {
        assert!(tally.contains_key(&(hangs, verdict.to_owned())), "nothing is proved {verdict}");
    }
}
