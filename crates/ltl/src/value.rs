//! The value of a formula on the lasso from each class.

use haltiff_cert::{Bisimulation, ClassId, Partition};

use crate::Formula;

/// The classes with their successors. A run that ends keeps its last observation, so its last class stays.
pub(crate) struct Lassos<'a> {
    labels: &'a [Vec<bool>],
    pub successors: Vec<ClassId>,
}

impl<'a> Lassos<'a> {
    pub fn of(bisimulation: &'a Bisimulation) -> Self {
        let stay = |(class, next): (ClassId, &ClassId)| if *next == Partition::END { class } else { *next };
        let successors = bisimulation.partition.successors.iter().enumerate().map(stay).collect();
        Self { labels: &bisimulation.labels, successors }
    }

    /// A run that reaches no loop head shows nothing, so it breaks no formula.
    pub fn satisfying(&self, formula: &Formula) -> Vec<bool> {
        let mut values = self.values(formula);
        values[Partition::END] = true;
        values
    }

    fn values(&self, formula: &Formula) -> Vec<bool> {
        let everywhere = |value: bool| vec![value; self.successors.len()];
        let negated = |values: Vec<bool>| values.into_iter().map(|value| !value).collect();
        let joined = |parts: &[Formula], neutral: bool| {
            parts.iter().fold(everywhere(neutral), |all, part| {
                all.into_iter()
                    .zip(self.values(part))
                    .map(|(a, b)| if a == neutral { b } else { a })
                    .collect()
            })
        };
        match formula {
            Formula::Condition(index) => {
                self.labels.iter().map(|labels| labels.get(*index) == Some(&true)).collect()
            }
            Formula::Not(inner) => negated(self.values(inner)),
            Formula::And(parts) => joined(parts, true),
            Formula::Or(parts) => joined(parts, false),
            Formula::Next(inner) => {
                let values = self.values(inner);
                self.successors.iter().map(|next| values[*next]).collect()
            }
            Formula::Eventually(inner) => self.until(&everywhere(true), self.values(inner)),
            Formula::Always(inner) => negated(self.until(&everywhere(true), negated(self.values(inner)))),
            Formula::Until(left, right) => self.until(&self.values(left), self.values(right)),
        }
    }

    /// The least set that holds `reached`, and each class of `meanwhile` whose successor it holds.
    fn until(&self, meanwhile: &[bool], mut reached: Vec<bool>) -> Vec<bool> {
        let mut sources = vec![Vec::new(); reached.len()];
        for (class, next) in self.successors.iter().enumerate().filter(|(class, _)| meanwhile[*class]) {
            sources[*next].push(class);
        }
        let mut pending: Vec<ClassId> = (0..reached.len()).filter(|class| reached[*class]).collect();
        while let Some(class) = pending.pop() {
            reached[class] = true;
            pending.append(&mut sources[class]);
        }
        reached
    }
}
