//! The answers for scripts.

use haltiff_cert::{ClassId, Partition};
use serde_json::{Map, Value, json};

use super::{Answers, Row};
use crate::json::{FORMAT, input, verdict};

impl Answers {
    pub fn json(&self) -> Value {
        let successors = self.quotient().map(|quotient| &quotient.bisimulation().partition.successors);
        let classes =
            successors.into_iter().flatten().enumerate().filter(|(class, _)| *class != Partition::END);
        let class = |(class, successor): (ClassId, &ClassId)| {
            let labels = self.labels(class).into_iter().map(|(condition, value)| (condition, json!(value)));
            let successor = (*successor != Partition::END).then_some(successor);
            json!({"class": class, "labels": Map::from_iter(labels), "successor": successor})
        };
        json!({
            "format": FORMAT,
            "verdict": verdict(self.verdict()),
            "results": Vec::from_iter(self.rows().map(|row| self.result(row))),
            "inputs": Vec::from_iter(self.inputs().0.iter().map(input)),
            "strong": self.specification.is_strong(),
            "classes": Vec::from_iter(classes.map(class)),
            "assumptions": Vec::from_iter(self.assumptions().iter().map(ToString::to_string)),
            "statistics": {"rounds": self.run.statistics.rounds, "solver_queries": self.run.statistics.solver_queries},
        })
    }

    fn result(&self, row: Row) -> Value {
        let (whole, [holds, fails]) = self.inputs().predicates(row.claims());
        let lasso = row.answer.and_then(|answer| answer.lasso());
        let counterexample = self.counterexample(row).zip(lasso).map(|(values, lasso)| {
            let values = values.map(|(input, value)| (input.name.clone(), json!(value.to_string())));
            json!({"input": Map::from_iter(values), "stem": lasso.stem, "cycle": lasso.cycle, "ends": lasso.ends})
        });
        json!({
            "formula": row.formula,
            "verdict": verdict(row.verdict()),
            "reason": self.reason(row.verdict()),
            "precondition": {"exact": whole && row.is_exact(), "holds": holds, "fails": fails},
            "counterexample": counterexample,
        })
    }
}
