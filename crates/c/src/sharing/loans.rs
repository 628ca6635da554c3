//! The parameters that only borrow the address of one scalar: the function reads or writes that, and keeps nothing.

use haltiff_graph::Scalar;
use haltiff_typing::tree::{Expr, Kind, ObjectId, Statement};
use haltiff_typing::types::Type;
use rustc_hash::FxHashMap;

use crate::files::{Files, FunctionKey, Purpose};

/// A function, and the index of one of its parameters.
type Parameter = (FunctionKey, usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Loan {
    pub scalar: Scalar,
    pub is_written: bool,
}

pub type Loans = FxHashMap<Parameter, Loan>;

struct Uses<'a> {
    files: &'a Files,
    function: FunctionKey,
    parameters: &'a [ObjectId],
    loans: &'a mut Loans,
    /// Each parameter with one that it is passed to.
    passed: &'a mut Vec<(Parameter, Parameter)>,
}

/// `functions` are those that are modelled in full.
pub fn loans(files: &Files, functions: impl Iterator<Item = FunctionKey>) -> Loans {
    let (mut loans, mut passed) = (Loans::default(), Vec::new());
    for function in functions {
        let Some(body) = &files.routine(function).body else { continue };
        let count = loans.len();
        loans.extend(body.parameters.iter().enumerate().filter_map(|(index, id)| {
            let scalar = files.object((function.0, *id)).ty.pointee()?.scalar()?;
            Some(((function, index), Loan { scalar, is_written: false }))
        }));
        if loans.len() > count {
            Uses { files, function, parameters: &body.parameters, loans: &mut loans, passed: &mut passed }
                .statements(&body.statements);
        }
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (own, other) in &passed {
            let Some(loan) = loans.get(own).copied() else { continue };
            match loans.get(other).filter(|other| other.scalar == loan.scalar).copied() {
                Some(other) if loan.is_written || !other.is_written => continue,
                Some(other) => loans.insert(*own, other),
                None => loans.remove(own),
            };
            changed = true;
        }
    }
    loans
}

impl Uses<'_> {
    fn statements(&mut self, statements: &[Statement]) {
        statements.iter().flat_map(Statement::expressions).for_each(|expr| self.visit(expr));
    }

    fn index(&self, place: &Expr) -> Option<Parameter> {
        let Kind::Object(id) = place.kind else { return None };
        Some((self.function, self.parameters.iter().position(|parameter| *parameter == id)?))
    }

    /// The parameter whose value this is, unless a cast has changed what it points to.
    fn value(&self, pointer: &Expr) -> Option<Parameter> {
        let Kind::Read(place) = &pointer.kind else { return None };
        let scalar = |ty: &Type| ty.pointee()?.scalar();
        self.index(place).filter(|_| scalar(&pointer.ty) == scalar(&place.ty))
    }

    fn pointee(&self, place: &Expr) -> Option<Parameter> {
        if let Kind::Deref(pointer) = &place.kind { self.value(pointer) } else { None }
    }

    fn visit(&mut self, expr: &Expr) {
        match &expr.kind {
            Kind::Read(place) if self.pointee(place).is_some() => {}
            Kind::Compare(_, pair) if self.value(&pair[0]).is_some() && pair[1].constant().is_some() => {}
            Kind::Assign(_) | Kind::Update { .. }
                if let Some(own) = expr.operands().next().and_then(|place| self.pointee(place)) =>
            {
                self.loans.entry(own).and_modify(|loan| loan.is_written = true);
                expr.operands().skip(1).for_each(|operand| self.visit(operand));
            }
            Kind::Call { callee, arguments, .. }
                if let Some(callee) = callee
                    .routine()
                    .and_then(|id| self.files.definition((self.function.0, id), Purpose::Proof)) =>
            {
                for (index, argument) in arguments.iter().enumerate() {
                    match self.value(argument) {
                        Some(own) => self.passed.push((own, (callee, index))),
                        None => self.visit(argument),
                    }
                }
            }
            kind => {
                self.index(expr).and_then(|own| self.loans.remove(&own));
                if let Kind::Block { statements, .. } = kind {
                    self.statements(statements);
                }
                expr.operands().for_each(|operand| self.visit(operand));
            }
        }
    }
}
