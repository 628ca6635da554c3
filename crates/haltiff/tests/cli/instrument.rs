//! Compiles a witness into its program, so that gcc and not haltiff says what it means.

use serde_json::Value;

use crate::{Folder, Run, Solved};

/// The exit status of a program that has done what the witness says.
pub const CONFIRMED: Option<i32> = Some(42);

/// A program, and the text to put in place of some spans of it.
pub struct Instrumented<'a> {
    solved: &'a Solved,
    text: String,
    edits: Vec<(usize, usize, String)>,
}

impl<'a> Instrumented<'a> {
    pub fn new(solved: &'a Solved) -> Self {
        Self { solved, text: solved.source(), edits: Vec::new() }
    }

    pub fn offset(&self, location: &Value) -> usize {
        let count = |field: &str| location[field].as_u64().unwrap() as usize - 1;
        self.text.split_inclusive('\n').take(count("line")).map(str::len).sum::<usize>() + count("column")
    }

    /// The keyword of the `while` or `for` that starts on the line, if there is one.
    pub fn keyword_on(&self, line: u64) -> Option<usize> {
        let start = self.offset(&serde_json::json!({"line": line, "column": 1}));
        let text = self.text[start..].lines().next()?;
        text.find("while").or(text.find("for")).map(|column| start + column)
    }

    pub fn is_test_first(&self, keyword: usize) -> bool {
        ["while", "for"].iter().any(|word| self.text[keyword..].starts_with(word))
    }

    /// Replaces the call whose closing parenthesis is at the offset.
    pub fn replace_call(&mut self, closing: usize, value: &str) {
        assert!(self.text[closing - 1..].starts_with("()"), "{}: no call ends there", self.solved.program);
        let start = self.text[..closing - 1]
            .trim_end_matches(|letter: char| letter.is_alphanumeric() || letter == '_')
            .len();
        let call = &self.text[start..=closing];
        self.edits.push((start, closing + 1, format!("((__typeof__({call})){value})")));
    }

    /// Evaluates the expression just before the statement or declaration at the offset.
    pub fn before_statement(&mut self, offset: usize, expression: &str) {
        let previous = self.text[..offset].trim_end();
        let in_block = previous.ends_with(['{', ';', '}']);
        let starts_statement = in_block || previous.ends_with([')', ':']) || previous.ends_with("do");
        assert!(starts_statement, "{}: no statement starts there", self.solved.program);
        let code =
            if in_block { format!("{expression}; ") } else { format!("if ({expression}, 0) {{}} else ") };
        self.edits.push((offset, offset, code));
    }

    /// Puts `before` and `after` around the condition of the loop whose keyword is at the offset.
    pub fn around_condition(&mut self, keyword: usize, before: &str, after: &str) {
        let is_do = self.text[keyword..].starts_with("do");
        let keyword = keyword + if is_do { self.text[keyword..].find("} while").unwrap() + 2 } else { 0 };
        let rest = &self.text[keyword..];
        let mut depth = 0;
        let mut bounds = rest.char_indices().filter(|(_, next)| {
            depth += i32::from(*next == '(') - i32::from(*next == ')');
            matches!((next, depth), ('(' | ';', 1) | (')', 0))
        });
        let skipped = usize::from(rest.starts_with("for"));
        assert!(skipped == 1 || rest.starts_with("while"), "{}: no loop starts there", self.solved.program);
        let (start, end) = (keyword + bounds.nth(skipped).unwrap().0 + 1, keyword + bounds.next().unwrap().0);
        let is_empty = self.text[start..end].trim().is_empty();
        // An empty condition is true, and is replaced as a whole.
        match (is_empty, self.edits.iter_mut().find(|edit| (edit.0, edit.1) == (start, end))) {
            (false, _) => {
                self.edits.extend([(start, start, format!("{before}(")), (end, end, format!("){after}"))])
            }
            (true, Some(edit)) => edit.2 = format!("{before}({}){after}", edit.2),
            (true, None) => self.edits.push((start, end, format!("{before}(1){after}"))),
        }
    }

    /// Compiles the program with `runtime.c` under the definitions, and returns its exit status.
    pub fn run(mut self, definitions: &str) -> Option<i32> {
        // Later text first, so that the offsets hold. Of two insertions at one place, the first ends up outside.
        self.edits.sort_by_key(|edit| (edit.0, edit.1));
        for (start, end, code) in self.edits.iter().rev() {
            self.text.replace_range(start..end, code);
        }
        let entry = self.solved.flags.split_whitespace().skip_while(|flag| *flag != "--entry").nth(1);
        let parameters = self.solved.report["inputs"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|input| input["source"] == "parameter");
        let arguments = vec!["arbitrary()"; parameters.count()].join(", ");
        let program = format!(
            "{definitions}\n{}\n#define main program_main\n{}\nvoid start_program(void) {{ {}({arguments}); }}\n",
            include_str!("runtime.c"),
            self.text,
            entry.unwrap_or("main"),
        );
        let folder = Folder::new();
        Run::of(&mut folder.write("p.c", &program).command("cc", "-w -fwrapv p.c -o p")).expect(0, "");
        Run::of(&mut folder.command("./p", "")).code
    }
}
