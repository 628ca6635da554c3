//! The proof obligations as SMT-LIB, for another solver to confirm.

use haltiff_cert::{Obligation, Proof};
use haltiff_ir::System;
use haltiff_smt::Script;

pub fn smtlib(proof: &Proof) -> String {
    let replayed =
        "; Part of the proof is a concrete run, which `haltiff check` replays and no query states.\n";
    proof.certificate().run.as_ref().map_or("", |_| replayed).to_owned()
        + &script(proof.system(), proof.obligations())
}

pub(crate) fn script<'a>(system: &System, obligations: impl IntoIterator<Item = &'a Obligation>) -> String {
    // The prefix keeps a variable such as `abs` apart from the symbols of any solver's theories.
    let symbol = |variable| match format!("v.{}", system.name(variable)) {
        name if name.is_ascii() => name,
        name => format!("|{}|", name.replace(|c: char| !c.is_ascii(), "?") + &format!("{variable:?}")),
    };
    let mut script = Script::default();
    for obligation in obligations {
        script.query(&obligation.describe(system), obligation.violation, &symbol);
    }
    script.finish()
}
