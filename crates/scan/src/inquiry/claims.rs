//! Where the proof for an attempt comes from: a learner, the cache or a certificate. Each passes the checker.

use haltiff_c::Options;
use haltiff_cert::Proof;
use haltiff_cert::file::Document;
use haltiff_lower::Detail;
use haltiff_report::provenance;
use haltiff_smt::{Effort, Solver};

use super::Inquiry;
use super::stage::Stage;
use crate::answer::Claim;
use crate::cache::Cache;

#[derive(Clone, Copy)]
pub enum Source<'a> {
    Learners(&'a Cache),
    /// An attempt without a claim fails.
    Given(&'a [Claim]),
}

impl Inquiry<'_> {
    pub(super) fn settle(
        &self,
        attempt: String,
        stage: &Stage,
        learn: impl FnOnce() -> Option<(Proof, Detail)>,
        check: impl Fn(&Document, Detail, &mut Solver) -> Option<Proof>,
    ) -> Option<(Proof, Detail)> {
        let check = |document: &Document| {
            let detail = provenance::options(&document.options).ok()?.1;
            let proof = check(document, detail, &mut Solver::new(Effort::PROOF, self.stop.clone()))?;
            document.confirm(&proof).ok().map(|()| (proof, detail))
        };
        let document = |(proof, detail): &(Proof, Detail)| {
            let (linked, file) = (self.linked, self.linked.calls.keys[stage.entry].0);
            let Options { data_model, integers, context, .. } = linked.units[file].options;
            let entry = linked.name(stage.entry).to_owned();
            let options = Options { data_model, integers, context, entry, ..Options::default() };
            Document::of(
                proof,
                linked.files[stage.entry].1.display().to_string(),
                provenance::of(&options, *detail),
            )
        };
        let found = match self.source {
            _ if self.stop.is_due() => None,
            Source::Given(claims) => {
                claims.iter().filter(|claim| claim.attempt == attempt).find_map(|claim| check(&claim.proof))
            }
            Source::Learners(cache) => {
                let name = self.linked.name(self.function);
                let entry =
                    cache.entry(|key| key.with(&(name, &attempt, self.settings.effort, stage.digest())));
                match entry.load::<Option<Document>>().map(|known| known.as_ref().map(check)) {
                    Some(None) => None,
                    Some(Some(checked @ Some(_))) => checked,
                    Some(Some(None)) | None => {
                        let learned = learn();
                        if entry.is_kept() && !self.stop.is_due() {
                            entry.store(&learned.as_ref().map(document));
                        }
                        learned
                    }
                }
            }
        }?;
        if self.settings.keeps_claims {
            self.claims.borrow_mut().push(Claim { attempt, proof: document(&found) });
        }
        Some(found)
    }
}
