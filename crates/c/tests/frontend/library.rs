//! Holds the table to the system's headers.

use std::process::Command;

use haltiff_ir::Assumption;

use haltiff_c::{Options, read};
use haltiff_graph::{Action, DataModel};
use haltiff_typing::library::TABLE;
use haltiff_typing::library::format::{Use, printed, scanned};

/// Each function's header, name and type, with `real` spelled out.
fn functions() -> Vec<(&'static str, String, String)> {
    let (mut found, mut header) = (Vec::new(), "");
    for line in TABLE.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(name) = line.strip_prefix('<') {
            header = name.trim_end_matches('>');
            continue;
        }
        let prototype = line.split('|').next().unwrap().trim();
        let stem = prototype.split('(').next().unwrap().rsplit([' ', '*']).next().unwrap();
        let is_real = prototype.starts_with("real ") || prototype.contains("(real ");
        for (suffix, real) in [("", "double"), ("f", "float"), ("l", "long double")] {
            if suffix.is_empty() || is_real {
                let text =
                    prototype.replacen(&format!("{stem}("), "(", 1).replace("real ", &format!("{real} "));
                found.push((header, format!("{stem}{suffix}"), text));
            }
        }
    }
    found
}

fn includes() -> String {
    let mut headers: Vec<_> =
        functions().into_iter().map(|row| row.0).filter(|it| it.ends_with(".h")).collect();
    headers.dedup();
    headers.iter().map(|header| format!("#include <{header}>\n")).collect()
}

#[test]
fn no_name_has_two_rows() {
    let mut names: Vec<_> = functions().into_iter().map(|row| row.1).collect();
    names.sort();
    assert_eq!(names.windows(2).find(|pair| pair[0] == pair[1]), None);
}

#[test]
fn gcc_finds_each_prototype_in_its_header() {
    let folder = tempfile::tempdir().unwrap();
    let mut text = format!("#define _GNU_SOURCE\n{}", includes());
    for (_, name, ty) in functions().iter().filter(|row| !["verifier", "internal"].contains(&row.0)) {
        text +=
            &format!("_Static_assert(__builtin_types_compatible_p(__typeof__({name}), {ty}), \"{name}\");\n");
    }
    let path = folder.path().join("table.c");
    std::fs::write(&path, text).unwrap();
    let output = Command::new("cc").args(["-fsyntax-only", "-w"]).arg(path).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
}

#[test]
fn each_declaration_in_the_headers_is_recognised() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("table.c");
    let mut text =
        format!("#define _GNU_SOURCE\n{}void *sink;\nint main(int n) {{\nswitch (n) {{\n", includes());
    for (index, (_, name, _)) in functions().iter().filter(|row| row.0.ends_with(".h")).enumerate() {
        text += &format!("case {index}: sink = (void *){name}; break;\n");
    }
    std::fs::write(&path, text + "}\n}\n").unwrap();
    for data_model in [DataModel::Lp64, DataModel::Ilp32] {
        let program = read(&path, &Options { data_model, ..Options::default() }).unwrap().1;
        assert!(program.functions.len() > 500, "only {} functions", program.functions.len());
        let blocks = program.functions.iter().flat_map(|function| &function.blocks);
        let actions = blocks.flat_map(|block| &block.instructions).map(|step| &step.action);
        let unknown: Vec<_> =
            actions.filter(|action| matches!(action, Action::Lean(Assumption::External(_)))).collect();
        assert!(unknown.is_empty(), "{data_model:?}: {unknown:?}");
    }
}

#[test]
fn formats_say_what_becomes_of_each_argument() {
    assert_eq!(printed("%%%-*.3s %p %lld"), Some(vec![Use::Shows, Use::Reads, Use::Shows, Use::Shows]));
    let widths = [Some(4), Some(1), None, Some(8), None, Some(1)];
    assert_eq!(scanned("%d %*d %hhu %[^]%d] %lf %3c%c"), Some(widths.map(Use::Writes).to_vec()));
    for unusual in ["%n", "%1$d", "%"] {
        assert_eq!(printed(unusual), None, "{unusual}");
    }
    for unusual in ["%ms", "%1$d", "%p", "%[ab"] {
        assert_eq!(scanned(unusual), None, "{unusual}");
    }
}
