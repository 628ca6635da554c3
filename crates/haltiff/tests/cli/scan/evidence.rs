//! Reproducers and certificates.

use serde_json::{Value, json};

use super::{PROJECT, function};
use crate::{Folder, Run};

#[test]
fn a_reproducer_is_built_with_the_other_files_and_hangs() {
    let folder = Folder::new();
    folder.put("p/a.c", "int pace(int); void f(int n) { while (n > 0) n -= pace(n); }");
    folder.put("p/b.c", "int pace(int n) { return n != KEY; } int main(void) { return 0; }");
    for (arguments, name) in [("p -DKEY=77", "f"), (PROJECT, "count_records")] {
        let report = folder.scan(&format!("{arguments} --reproducers out"));
        let text = folder.read(function(&report, name)["reproducer"].as_str().unwrap());
        let build = text.lines().nth(1).unwrap();
        let script = format!(
            "cd out && {build} -w -fsanitize=address,undefined -fno-sanitize-recover=all && timeout 1 ./a.out"
        );
        Run::of(folder.command("sh", "-c").arg(script)).expect(124, "");
    }
}

#[test]
fn each_certificate_is_accepted_and_none_fits_a_changed_project() {
    let folder = Folder::new();
    for name in ["wire.c", "wire.h", "grid.c"] {
        folder.put(&format!("p/{name}"), &folder.read(&format!("{PROJECT}/{name}")));
    }
    folder.scan("p --certificates proofs");
    std::fs::rename(folder.path("p"), folder.path("moved")).unwrap();
    let check =
        |file: &str, name: &str| folder.haltiff(&format!("check moved/{file}.c proofs/{file}.{name}.json"));
    check("grid", "clear").expect(0, "moved/grid.c:17: ends: rows - row drops");
    check("grid", "advance").expect(0, "ends iff");
    check("wire", "count_records").expect(0, "hangs on some data");
    let wire = folder.read("moved/wire.c");
    folder.put("moved/wire.c", &format!("// A new comment.\n{wire}"));
    check("wire", "fold").expect(0, "Certificate accepted");
    folder.put("moved/wire.c", &format!("{wire}void more(unsigned char *d) {{ fold(d, 1, 0); }}"));
    check("wire", "fold").expect(1, "rejected: it does not prove that the loop at line 12 ends");
    folder.put("moved/grid.c", &folder.read("moved/grid.c").replace("row < rows", "row <= rows"));
    check("grid", "clear").expect(1, "rejected");
}

#[test]
fn a_certificate_cannot_claim_more_or_run_anything() {
    let folder = Folder::new();
    folder.scan(&format!("{PROJECT} --certificates . --function advance"));
    let original: Value = serde_json::from_str(&folder.read("grid.advance.json")).unwrap();
    for (pointer, value, code, message) in [
        ("/loops/0", json!("ends"), 1, "does not prove"),
        ("/claims/0/0/proof/terminates", json!("true"), 1, "does not prove"),
        ("/units/0/flags", json!(["-wrapper", "false"]), 2, "unknown flag"),
        ("/format", json!(99), 2, "use a newer one"),
    ] {
        let mut changed = original.clone();
        *changed.pointer_mut(pointer).unwrap() = value;
        folder
            .put("c.json", &changed.to_string())
            .haltiff(&format!("check {PROJECT}/grid.c c.json"))
            .expect(code, message);
    }
}

#[test]
fn a_stored_certificate_is_accepted_as_it_is_or_by_migration() {
    let (folder, stored) = (Folder::new(), include_str!("../samples/scan-format-1.json"));
    let check = |text: &str| folder.put("c.json", text).haltiff(&format!("check {PROJECT}/wire.c c.json"));
    check(stored).expect(0, "Certificate accepted");
    let mut old: Value = serde_json::from_str(stored).unwrap();
    (old["strategy"], old["claims"]) = (json!(0), json!([]));
    check(&old.to_string()).expect(0, "migrated");
    old["loops"][0] = json!("hangs");
    check(&old.to_string()).expect(1, "rejected");
}
