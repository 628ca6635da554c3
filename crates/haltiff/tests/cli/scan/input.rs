//! Files, folders and compilation databases.

use serde_json::json;

use super::{STEP, function, functions, summary};
use crate::Folder;

#[test]
fn a_database_is_read_and_never_run() {
    let folder = Folder::new();
    let count = |name: &str, step: &str| format!("void {name}(int n) {{ while (n > 0) n -= {step}; }}\n");
    folder
        .put("p/inc dir/step.h", "#define STEP 1\n")
        .put("p/sys/system.h", "#define SYSTEM 1\n")
        .put("p/forced.h", "#define FORCED 1\n");
    folder.put("p/build/flags.rsp", "'-I../inc dir' @more.rsp").put("p/build/more.rsp", "-isystem ../sys");
    folder.put(
        "p/a.c",
        &format!("#include <step.h>\n#include <system.h>\n{}", count("headers", "STEP * SYSTEM * FORCED")),
    );
    folder.put(
        "p/b.c",
        &format!("#ifdef GONE\n#error\n#endif\n{}", count("standard", "__STDC_VERSION__ == 199901L")),
    );
    folder
        .put("p/c.c", &count("narrow", "sizeof(long) == 4"))
        .put("p/d.c", &count("plain_char", "(char)-1 > 0"));
    folder
        .put("p/e.c", "void wraps(int n) { while (n != 0) n--; }")
        .put("p/twice.c", &count("twice", "STEP"));
    let entry = |file: &str, flags: &str| json!({"directory": ".", "file": format!("../{file}"), "command": format!("touch ran {flags} -fplugin=x -o -m16 -c ../{file}")});
    let database = json!([
        entry("a.c", "@flags.rsp -include ../forced.h"),
        {"directory": folder.path("p"), "file": "b.c", "arguments": ["cc", "-DGONE", "-U", "GONE", "-std=c99", "b.c"]},
        entry("c.c", "-m32"), entry("d.c", "-funsigned-char"), entry("e.c", "-fwrapv"),
        entry("twice.c", "-DSTEP=1"), entry("twice.c", "-DSTEP=1 -fPIC"), entry("twice.c", "-DSTEP=0"),
        entry("x.cpp", ""), entry("y.S", ""), entry("z.c", "-x c++"), entry("enums.c", "-fshort-enums"),
    ]);
    let report = folder.put("p/build/compile_commands.json", &database.to_string()).scan("p");
    assert_eq!(
        summary(&report),
        "headers ends, standard ends, narrow ends, plain_char ends, wraps ends, twice arguments"
    );
    assert_eq!(report["skipped"], json!([{"file": "p/enums.c", "reason": "-fshort-enums is not modelled"}]));
    assert_eq!(report, folder.scan("p/build/compile_commands.json"));
    assert!(!folder.path("p/build/ran").exists() && !folder.path("ran").exists());
}

#[test]
fn several_mains_clashing_names_and_inline_functions_are_normal() {
    let folder = Folder::new();
    folder.put("p/util.h", "\nstatic inline void down(int n, int step) {\n  while (n > 0) n -= step;\n}\n");
    folder.put("p/a.c", "#include \"util.h\"\nint pace(void) { return 1; } int main(int n) { down(n, 1); }");
    folder.put(
        "p/tool/b.c",
        "#include \"../util.h\"\nint pace(void) { return 0; } int main(int n) { down(n, 2); }",
    );
    folder.put(
        "p/c.c",
        "#include \"util.h\"\nint pace(void); void clash(int n) { while (n > 0) n -= pace(); }",
    );
    let report = folder.scan("p");
    assert_eq!(functions(&report).len(), 2);
    assert_ne!(function(&report, "clash")["status"], "ends");
    let down = function(&report, "down");
    assert_eq!(
        (&down["file"], &down["line"], &down["status"]),
        (&json!("p/util.h"), &json!(2), &json!("ends"))
    );
    folder.put("p/d.c", "#include \"util.h\"\nvoid bad(int n) { down(n, 0); }");
    assert_eq!(function(&folder.scan("p"), "down")["entry"], "bad");
}

#[test]
fn a_file_that_does_not_compile_is_skipped_with_its_cause() {
    let folder = Folder::new();
    folder.put("p/good.c", STEP).put("p/win.c", "\n#include <windows.h>\n").put("p/bad.c", "int f( {");
    folder
        .haltiff("scan p")
        .expect(0, "p/win.c: skipped: line 2: windows.h: No such file")
        .expect(0, "2 files are skipped");
    folder.haltiff("scan p --fail-on data").expect(1, "p/bad.c: skipped: line 1");
    folder.haltiff("scan p --fail-on data --exclude win.c --exclude p/b*").expect(0, "1 function");
    folder.haltiff("scan p/bad.c p/win.c").expect(2, "no file could be read");
}

#[test]
fn bad_usage_is_an_error() {
    let folder = Folder::new();
    folder
        .put("a.txt", STEP)
        .put("empty/notes", "")
        .put("broken.json", "[{")
        .haltiff("scan a.txt --function f")
        .expect(0, "1 function");
    for (arguments, message) in [
        ("empty", "there is no C file"),
        ("missing", "cannot read the file"),
        ("broken.json", "not a compilation database"),
        ("a.txt --function g", "defines the function `g`"),
        ("a.txt --shard 3/2", "K from 1 to N"),
        ("a.txt --fail-on all", "invalid value"),
        ("a.txt --effort 0", "positive"),
        ("a.txt --exclude [", "bad pattern"),
        ("a.txt --baseline broken.json", "not the JSON of a scan"),
        ("a.txt --html a.txt", "reads or writes that file"),
        ("a.txt --cache a.txt", "cannot use the cache"),
    ] {
        folder.haltiff(&format!("scan {arguments}")).expect(2, message);
    }
}

/// In each, the loop of `f` may hang by what the linker makes of two or three files.
#[test]
fn no_other_definition_is_overlooked() {
    let (walk, stall) =
        ("void f(unsigned i) { while (i < 10) i += step(); }", "int step(void) { return 0; }");
    for files in [
        vec![format!("inline int step(void) {{ return 1; }} {walk}"), stall.to_owned()],
        vec![
            format!("__attribute__((weak)) int step(void) {{ return 1; }} {walk}"),
            stall.to_owned(),
            stall.to_owned(),
        ],
        vec![
            "int g; void reset(void); void f(void) { for (g = 0; g < 10; g++) reset(); }".to_owned(),
            "int g; void reset(void) { g = 0; }".to_owned(),
        ],
        vec![
            "int g; void reset(void); void f(void) { for (g = 0; g < 10; g++) reset(); }".to_owned(),
            "int g = 1; void reset(void) { g = 0; }".to_owned(),
        ],
    ] {
        let folder = Folder::new();
        files.iter().enumerate().for_each(|(at, text)| _ = folder.put(&format!("p/{at}.c"), text));
        assert_ne!(function(&folder.scan("p"), "f")["status"], "ends", "{files:?}");
    }
}

#[test]
fn a_callee_that_hangs_is_found_under_any_name() {
    for other in [
        "void real(void) __asm__(\"spin\"); void real(void) { for (;;); }",
        "void real(void) { for (;;); } void spin(void) __attribute__((alias(\"real\")));",
        "#include \"spin.h\"\nextern void spin(void);",
        "static void real(int *p) { for (;;); } void (*hook)(void *) = (void (*)(void *))real; void spin(void) { hook(0); }",
        "static void real(int x) { for (;;); } void (*hook)() = real; void spin(void) { hook(1); }",
    ] {
        let folder = Folder::new();
        folder.put("p/spin.h", "inline void spin(void) { for (;;); }").put("p/b.c", other);
        folder.put("p/c.c", if other.contains("spin.h") { "#include \"spin.h\"" } else { "int unused;" });
        folder.put("p/a.c", "void spin(void); void f(void) { for (int i = 0; i < 2; i++) spin(); }");
        assert_eq!(function(&folder.scan("p"), "f")["returns"], false, "{other}");
    }
}

#[test]
fn a_file_of_which_no_function_can_be_read_is_not_passed_over() {
    let folder = Folder::new();
    folder.put("p/good.c", STEP).put("p/a.c", "__asm__(\".symver a,a@V1\"); void g(void) { for (;;); }");
    folder.haltiff("scan p --fail-on no-exit").expect(1, "p/a.c: skipped: line 1: not modelled");
}
