//! Where gcc's answer is not known here, none is given.

use haltiff_c::Options;
use haltiff_graph::Action;
use haltiff_ir::{Event, Executable};
use haltiff_machine::Machine;

use crate::{actions, obstacles, read, read_file};

#[test]
fn a_question_without_a_sure_answer_is_an_obstacle() {
    let prelude = "struct { unsigned x : 3; } s; _Float32 f; int i, *restrict p; static const int k = 3;
        typedef int wide __attribute__((aligned(8))); void drop(int *);";
    let cases = [
        ("_Generic(s.x, int: 1, default: 0)", "bit-field"),
        ("sizeof(s.x = 1)", "bit-field"),
        ("typeof((0, s.x)) copy", "bit-field"),
        ("__auto_type copy = s.x++", "bit-field"),
        ("sizeof(struct { char c; wide x : 6; })", "alignment of its own"),
        ("_Generic(1.0f + f, float: 1, default: 0)", "_FloatN"),
        ("_Generic(&p, int **: 1, default: 0)", "restrict"),
        ("__builtin_types_compatible_p(int (), int (char))", "prototype"),
        ("__builtin_types_compatible_p(int [k], int [4])", "length"),
        ("1 ? (void *)(__builtin_popcount(1) * 0) : p", "null pointer constant"),
        ("__alignof__(*(char *)&i)", "alignment"),
        ("__builtin_expect(1, i++)", "side effect"),
        ("char name[] = __FILE__", "file's name"),
        ("struct t { int x; } [[gnu::packed]] v", "behind a type"),
        ("struct { int : 0 __attribute__((aligned(8))); } v", "without a name"),
        ("a: b: i = &&a == &&b", "one place"),
        ("goto *p", "no label"),
        ("int c __attribute__((cleanup(drop))); l: goto *&&l", "cleanup"),
        ("i = &&a == &&b; a: if (0) i++; b: i++", "no code"),
    ];
    for (body, wanted) in cases {
        let program = read(&format!("{prelude} int main() {{ {body}; }}"));
        assert!(
            obstacles(&program).iter().any(|found| found.contains(wanted)),
            "{body}: {:?}",
            obstacles(&program)
        );
    }
}

#[test]
fn what_depends_on_the_build_decides_no_branch() {
    let conditions = [
        "__FILE__[0] == '<'",
        "sizeof __BASE_FILE__ == 8",
        "(\"in \" __FILE_NAME__)[4]",
        "__DATE__[0] + __TIME__[0] + __TIMESTAMP__[0]",
        "__builtin_constant_p(i * 0)",
        "&&b - &&a == 1",
        "&&a < &&b",
        "(long)&&a & 1",
        "*(char *)&&a",
    ];
    for condition in conditions {
        let program = read(&format!("int main() {{ int i = 0; a: i++; b: if ({condition}) i++; }}"));
        assert!(
            obstacles(&program).is_empty()
                && actions(&program).any(|action| matches!(action, Action::Havoc { .. }))
        );
        let machine = Machine::new(&program);
        let (mut run, mut fuel) = (machine.start(), 1_000);
        let last =
            std::iter::repeat_with(|| run.advance(&mut fuel)).find(|event| !matches!(event, Event::Head(_)));
        assert_ne!(last, Some(Event::Ended), "{condition}");
    }
}

#[test]
fn unix_is_a_macro_unless_the_file_is_preprocessed() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in
        [("a.c", "int a[unix + linux];"), ("a.i", "int unix;"), ("b.i", "int linux = __LINE__;")]
    {
        let path = folder.path().join(name);
        std::fs::write(&path, format!("{text} int main() {{ }}")).unwrap();
        assert!(obstacles(&read_file(&path, &Options::default()).unwrap()).is_empty(), "{name}");
    }
}
