//! Feasibility of linear constraints over the rationals, by the general simplex of Dutertre and de Moura.
//!
//! The programs for ranks are small and many, and each extends the one before: a clone is a checkpoint.

use dashu_ratio::RBig;
use haltiff_ir::Int;

pub type Unknown = usize;

/// Sorted by unknown, without zeros.
type Row = Vec<(Unknown, RBig)>;

#[derive(Debug, Clone, Default)]
struct Column {
    value: RBig,
    low: Option<RBig>,
    fixed: bool,
    /// The row that defines it, while it is basic.
    row: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Simplex {
    columns: Vec<Column>,
    rows: Vec<(Unknown, Row)>,
}

impl Simplex {
    pub fn unknown(&mut self, non_negative: bool) -> Unknown {
        self.columns.push(Column { low: non_negative.then_some(RBig::ZERO), ..Column::default() });
        self.columns.len() - 1
    }

    pub fn value(&self, unknown: Unknown) -> &RBig {
        &self.columns[unknown].value
    }

    /// Requires the sum to be at least `bound`, or exactly that.
    pub fn require(&mut self, sum: &[(Unknown, Int)], bound: i32, exactly: bool) {
        let (mut row, mut value) = (Row::new(), RBig::ZERO);
        for (unknown, factor) in sum.iter().filter(|part| !part.1.is_zero()) {
            let factor = RBig::from(factor.clone());
            value += &factor * self.value(*unknown);
            row = match self.columns[*unknown].row {
                Some(definition) => add_multiple(row, &self.rows[definition].1, &factor),
                None => add_multiple(row, &[(*unknown, RBig::ONE)], &factor),
            };
        }
        self.columns.push(Column {
            value,
            low: Some(bound.into()),
            fixed: exactly,
            row: Some(self.rows.len()),
        });
        self.rows.push((self.columns.len() - 1, row));
    }

    /// Whether the constraints can be met. Each operation on a coefficient takes one from `fuel`,
    /// and without fuel the answer is no.
    pub fn solve(&mut self, fuel: &mut u64) -> bool {
        loop {
            let violated =
                self.rows.iter().map(|row| row.0).filter(|basic| self.columns[*basic].is_violated()).min();
            let Some(leaving) = violated else { return true };
            let column = &self.columns[leaving];
            let (Some(row), Some(bound)) = (column.row, &column.low) else { return false };
            let gap = bound - &column.value;
            let can_help = |(unknown, factor): &&(Unknown, RBig)| {
                let candidate = &self.columns[*unknown];
                let rises = (gap > RBig::ZERO) == (*factor > RBig::ZERO);
                !candidate.fixed && (rises || candidate.low.as_ref().is_none_or(|low| candidate.value > *low))
            };
            // The least unknown on both sides is Bland's rule, which never cycles.
            let Some((entering, factor)) = self.rows[row].1.iter().find(can_help).cloned() else {
                return false;
            };
            *fuel = fuel.saturating_sub(self.pivot(row, entering, &factor, &gap));
            if *fuel == 0 {
                return false;
            }
        }
    }

    /// Moves the row's basic unknown by `gap`, makes `entering` basic in its place, and returns the work done.
    fn pivot(&mut self, row: usize, entering: Unknown, factor: &RBig, gap: &RBig) -> u64 {
        let (leaving, old) = std::mem::take(&mut self.rows[row]);
        let shift = gap / factor;
        self.columns[leaving].value += gap;
        self.columns[entering].value += &shift;
        (self.columns[leaving].row, self.columns[entering].row) = (None, Some(row));
        let inverse = RBig::ONE / factor;
        let others = old
            .into_iter()
            .filter(|part| part.0 != entering)
            .map(|(unknown, scale)| (unknown, -scale * &inverse));
        let mut definition: Row = others.collect();
        // A fixed unknown that has reached its value never moves again.
        if !self.columns[leaving].fixed {
            definition = add_multiple(definition, &[(leaving, RBig::ONE)], &inverse);
        }
        let mut work = self.rows.len() / 8;
        for (basic, other) in &mut self.rows {
            if let Ok(at) = other.binary_search_by_key(&entering, |part| part.0) {
                let (_, scale) = other.remove(at);
                self.columns[*basic].value += &scale * &shift;
                *other = add_multiple(std::mem::take(other), &definition, &scale);
                work += definition.len() + other.len() / 8;
            }
        }
        self.rows[row] = (entering, definition);
        work as u64 + 1
    }
}

impl Column {
    fn is_violated(&self) -> bool {
        self.low.as_ref().is_some_and(|low| if self.fixed { self.value != *low } else { self.value < *low })
    }
}

fn add_multiple(row: Row, other: &[(Unknown, RBig)], factor: &RBig) -> Row {
    let mut sum = Row::with_capacity(row.len() + other.len());
    let mut own = row.into_iter().peekable();
    for (unknown, scale) in other {
        sum.extend(std::iter::from_fn(|| own.next_if(|part| part.0 < *unknown)));
        let mut total = if factor.is_one() { scale.clone() } else { scale * factor };
        if let Some((_, present)) = own.next_if(|part| part.0 == *unknown) {
            total += present;
        }
        if !total.is_zero() {
            sum.push((*unknown, total));
        }
    }
    sum.extend(own);
    sum
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_planted_solutions_and_refutes_contradictions() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let mut simplex = Simplex::default();
            let planted: Vec<(Unknown, i32)> =
                (0..5).map(|index| (simplex.unknown(index % 2 == 0), random.i32(0..5))).collect();
            let mut constraints = Vec::new();
            for _ in 0..7 {
                let factors: Vec<i32> = planted.iter().map(|_| random.i32(-3..=3)).collect();
                let bound = planted.iter().zip(&factors).map(|(part, factor)| part.1 * factor).sum();
                let sum: Vec<(Unknown, Int)> =
                    planted.iter().zip(factors).map(|(part, factor)| (part.0, factor.into())).collect();
                simplex.require(&sum, bound, random.u8(..4) == 0);
                assert!(simplex.solve(&mut { u64::MAX }));
                constraints.push((sum, bound));
            }
            for (sum, bound) in &constraints {
                let total = sum.iter().fold(RBig::ZERO, |total, part| {
                    total + simplex.value(part.0) * RBig::from(part.1.clone())
                });
                assert!(total >= RBig::from(*bound));
            }
            let opposite: Vec<(Unknown, Int)> =
                constraints[0].0.iter().map(|part| (part.0, -&part.1)).collect();
            simplex.require(&opposite, 1 - constraints[0].1, false);
            assert!(!simplex.solve(&mut { u64::MAX }));
        }
    }
}
