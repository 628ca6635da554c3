//! The certificate of `haltiff ltl`: a bisimulation with labels, and a claim for each formula.

use haltiff_ir::System;
use serde::{Deserialize, Serialize};

use super::document::{self, FORMAT, Location, PRODUCER, Provenance, Table};
use super::parse::Reader;
use super::print::Printer;
use super::scope::Scope;
use super::{FileError, decode, encode};
use crate::{Bisimulation, Claim, ClassId, Partition, Quotient, Rejection, Verdict};

pub(super) const KIND: &str = "haltiff ltl certificate";

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TemporalDocument {
    kind: String,
    format: u64,
    producer: String,
    program: String,
    pub options: Provenance,
    pub strong: bool,
    results: Vec<Entry>,
    /// What the labels of a class are the values of.
    conditions: Vec<String>,
    classes: Vec<Class>,
    locations: Vec<Location>,
    #[serde(default, skip_serializing_if = "Table::is_empty")]
    shared: Table,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    formula: String,
    verdict: document::Claim,
    exact: bool,
    holds: String,
    fails: String,
    counterexample: Option<Table>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Class {
    class: ClassId,
    successor: ClassId,
    labels: Vec<bool>,
}

/// What is to be written about one formula.
pub struct Statement<'a> {
    pub formula: &'a str,
    pub verdict: Verdict,
    pub exact: bool,
    pub claim: &'a Claim,
}

impl TemporalDocument {
    /// `program` is the name of the C file, for the reader.
    pub fn of(
        quotient: &Quotient,
        conditions: Vec<String>,
        statements: &[Statement],
        program: String,
        options: Provenance,
    ) -> Self {
        let (system, Bisimulation { partition, labels, strong }) =
            (quotient.system(), quotient.bisimulation());
        let claims = statements.iter().flat_map(|statement| [statement.claim.holds, statement.claim.fails]);
        let scope = Scope::of_system(system);
        let printer = Printer::new(&scope, &Vec::from_iter(claims.chain(encode::terms(&partition.trees))));
        let entry = |Statement { formula, verdict, exact, claim }: &Statement| Entry {
            formula: (*formula).to_owned(),
            verdict: (*verdict).into(),
            exact: *exact,
            holds: printer.text(claim.holds),
            fails: printer.text(claim.fails),
            counterexample: claim.counterexample.as_ref().map(|values| encode::input(system, values)),
        };
        let class = |class| Class {
            class,
            successor: partition.successors[class],
            labels: Vec::clone(&labels[class]),
        };
        Self {
            kind: KIND.to_owned(),
            format: FORMAT,
            producer: PRODUCER.to_owned(),
            program,
            options,
            strong: *strong,
            results: statements.iter().map(entry).collect(),
            conditions,
            classes: (0..labels.len()).map(class).collect(),
            locations: encode::locations(system, &partition.trees, &scope, &printer),
            shared: printer.shared,
        }
    }

    pub fn to_json(&self) -> String {
        format!("{:#}\n", serde_json::json!(self))
    }

    pub fn formulas(&self) -> Vec<String> {
        self.results.iter().map(|entry| entry.formula.clone()).collect()
    }

    /// Its bisimulation of a system that observes the `conditions` of its formulas. It is not checked yet.
    pub fn bisimulation(&self, system: &System, conditions: &[String]) -> Result<Bisimulation, FileError> {
        if conditions.is_empty() || conditions != self.conditions {
            return Err(FileError::misfit("its conditions are not those of its formulas".to_owned()));
        }
        if self.classes.iter().enumerate().any(|(number, class)| class.class != number) {
            return Err(FileError::Invalid("the classes are not numbered in order".to_owned()));
        }
        let scope = Scope::of_system(system);
        let mut partition = Partition::undecided(system);
        partition.successors = self.classes.iter().map(|class| class.successor).collect();
        decode::fill_trees(&mut partition, &self.locations, &Reader::new(&scope, &self.shared)?)?;
        let labels = self.classes.iter().map(|class| class.labels.clone()).collect();
        Ok(Bisimulation { partition, labels, strong: self.strong })
    }

    /// What it claims of each formula, for a system of its own lowering or of a `later` one.
    pub fn claims(&self, system: &System, later: bool) -> Result<Vec<Claim>, FileError> {
        let scope = Scope::of_system(system);
        let reader = Reader::lenient(&scope, &self.shared);
        let input = if later { decode::later_input } else { decode::input };
        let claim = |entry: &Entry| {
            let counterexample =
                entry.counterexample.as_ref().map(|values| input(values, system)).transpose()?;
            Ok(Claim { holds: reader.term(&entry.holds)?, fails: reader.term(&entry.fails)?, counterexample })
        };
        self.results.iter().map(claim).collect()
    }

    /// Makes sure that the checker has reached what the file announces for the formula at `index`.
    pub fn confirm(&self, index: usize, verdict: Verdict, exact: bool) -> Result<(), Rejection> {
        document::confirm((self.results[index].verdict, self.results[index].exact), (verdict, exact))
    }
}
