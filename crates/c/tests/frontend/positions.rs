//! Positions in the user's file, however it is saved and preprocessed.

use std::fs;

use haltiff_c::Options;
use haltiff_graph::{Action, DrawOrigin, Program};
use haltiff_ir::Position;

use crate::{blocks, instructions, read, read_file, read_with};

fn pair(position: Position) -> (u32, u32) {
    (position.line, position.column)
}

/// The keyword and the body of each loop, then the name and the closing parenthesis of each nondet call.
fn landmarks(program: &Program) -> Vec<(u32, u32)> {
    let mut found: Vec<_> =
        blocks(program).flat_map(|block| &block.head).flat_map(|head| [head.position, head.body]).collect();
    for instruction in instructions(program) {
        if let Action::Draw { origin: DrawOrigin::Nondet { closing, .. }, .. } = instruction.action {
            found.extend([instruction.position, closing]);
        }
    }
    found.into_iter().map(pair).collect()
}

#[test]
fn columns_survive_comments_macros_and_line_directives() {
    let body = "#line 70 \"other.c\"\nint main() {\n  int x =  LIMIT  +  __VERIFIER_nondet_int( ) ;\n\
        /* é */ x = LIMIT; \twhile (x < LIMIT)   x++;\n}";
    for first_line in ["enum { LIMIT };", "#define LIMIT (1 + 2)", "#include <stdlib.h>"] {
        let options = Options {
            definitions: Vec::from_iter(
                first_line.contains("include").then(|| "LIMIT=EXIT_FAILURE".to_owned()),
            ),
            ..Options::default()
        };
        let program = read_with(format!("{first_line}\n{body}"), &options).unwrap();
        assert_eq!(landmarks(&program), [(5, 21), (5, 41), (4, 22), (4, 45)], "{first_line}");
    }
}

#[test]
fn a_macro_has_the_place_of_its_name_and_its_arguments_their_own() {
    let text = "#define SPIN(c) while (c) ;\nint main() {\n  int x;  SPIN(x + __VERIFIER_nondet_int())\n}";
    let found = landmarks(&read(text));
    assert_eq!((found[0], found[2]), ((3, 11), (3, 20)));
}

#[test]
fn included_code_has_the_line_of_its_include() {
    let (own, other) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
    let path = own.path().join("main.c");
    fs::write(other.path().join("inner.h"), "\n\n\n\n\nvoid spin(void) { for (;;); }").unwrap();
    fs::write(own.path().join("outer.h"), "#include <inner.h>").unwrap();
    fs::write(&path, "// first\n\n#include \"outer.h\"\nint main() { spin(); do; while (1); }").unwrap();
    let options = Options { include_folders: vec![other.path().to_owned()], ..Options::default() };
    assert_eq!(landmarks(&read_file(&path, &options).unwrap()), [(4, 22), (4, 24), (3, 1), (3, 1)]);
}

#[test]
fn a_splice_may_cut_any_token() {
    for first_line in ["", "#define UNUSED"] {
        let text = format!("{first_line}\nint ma\\\nin() {{ // comment \\\n for (;;);\n  wh\\\nile (1) ; }}");
        assert_eq!(landmarks(&read(&text)), [(5, 3), (6, 9)], "{first_line}");
    }
}

#[test]
fn every_saved_form_gives_the_same_graph() {
    for first_line in ["enum { N = 3 };", "#define N \\\n 3"] {
        let clean =
            format!("{first_line}\n/* café */ int main() {{\n  int x = 0; // é\n  while (x < N) x++;\n}}\n");
        let marked = format!("\u{feff}{clean}");
        let forms: [Vec<u8>; 9] = [
            marked.clone().into(),
            marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            clean.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            clean.chars().map(|c| c as u8).collect(),
            clean.replace('\n', "\r\n").into(),
            clean.replace('\n', "\r").into(),
            clean.trim_end().into(),
            format!("{clean}\x1a").into(),
        ];
        let expected = format!("{:?}", read(&clean));
        for (index, form) in forms.iter().enumerate() {
            assert_eq!(
                format!("{:?}", read_with(form, &Options::default()).unwrap()),
                expected,
                "form {index}"
            );
        }
    }
}
