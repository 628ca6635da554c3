//! The rows of `benchmarks/soundness/expected.tsv`: edges of C at which a wrong verdict is near.

use crate::{benchmarks, json_within};

#[test]
fn no_verdict_is_wrong_without_naming_what_it_leans_on() {
    let folder = benchmarks().join("soundness");
    let table = std::fs::read_to_string(folder.join("expected.tsv")).unwrap();
    let is_wrong = |row: &&str| {
        let [file, flags, truth, excuse] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let flags = flags.split(' ').filter(|flag| *flag != "-").chain(["--refine", "0"]);
        let report = json_within(&folder.join(file), &Vec::from_iter(flags), 400);
        let is_excused = excuse != "-" && report["assumptions"].to_string().contains(excuse);
        report["verdict"] != truth && report["verdict"] != "unknown" && !is_excused
    };
    assert!(table.lines().count() > 36);
    assert_eq!(table.lines().skip(1).filter(is_wrong).collect::<Vec<_>>(), [""; 0]);
}
