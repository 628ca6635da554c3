//! Inline assembly without jumps, as a call of unknown code that writes its outputs.

use std::sync::Arc;

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, unsupported};
use lang_c::ast::{AsmStatement, GnuAsmOperand};
use lang_c::span::Node;

use super::attribute::runs_by_itself;
use super::{Symbol, Typer};
use crate::library::ASSEMBLY;
use crate::tree::{Expr, Kind, Statement};
use crate::types::{Signature, Type};

impl Typer<'_> {
    pub(super) fn assembly(&mut self, assembly: &Node<AsmStatement>, at: Position) -> Outcome<()> {
        let (template, outputs, inputs) = match &assembly.node {
            AsmStatement::GnuBasic(template) => (template, &[][..], &[][..]),
            AsmStatement::GnuExtended(asm) => (&asm.template, &asm.outputs[..], &asm.inputs[..]),
        };
        let template = self.quoted(template).replace("\\n", " ").replace("\\t", " ");
        if runs_by_itself(&template) {
            self.obstruct(at, ASSEMBLY);
        }
        if may_jump(&template) {
            return unsupported(at, "inline assembly with a jump");
        }
        // An empty one is only a barrier for the optimiser.
        if template.trim().is_empty() && outputs.is_empty() && inputs.is_empty() {
            return Ok(());
        }
        let (mut arguments, mut results) = (Vec::new(), Vec::new());
        for output in outputs {
            let place = self.expression(&output.node.variable_name)?;
            if place.ty.scalar().is_none() || self.is_in_memory(output) {
                arguments.push(self.address(place, at)?);
            } else if place.acts {
                return unsupported(at, "an output of inline assembly with a side effect");
            } else {
                if !self.quoted(&output.node.constraints).starts_with('=') {
                    arguments.push(self.read(place.clone())?);
                }
                let (ty, value) = (place.value_type(), Expr::new(Kind::Havoc, place.ty.unqualified(), at));
                results.push(Expr::new(Kind::Assign(Box::new([place, value])), ty, at));
            }
        }
        for input in inputs {
            let operand = self.expression(&input.node.variable_name)?;
            let is_place =
                matches!(operand.kind, Kind::Object(_) | Kind::Deref(_) | Kind::Member { bits: None, .. });
            if is_place && self.is_in_memory(input) {
                arguments.push(self.address(operand.clone(), at)?);
            } else {
                arguments.push(self.read(operand)?);
            }
        }
        let id = match self.linked.get(ASSEMBLY) {
            Some(Symbol::Routine(id)) => *id,
            _ => {
                let signature = Signature { returns: Type::void(), parameters: None, variadic: false };
                self.new_routine(ASSEMBLY, Arc::new(signature), at)
            }
        };
        let callee = self.routine(id, at);
        let call = self.apply(callee, arguments, at)?;
        [call].into_iter().chain(results).for_each(|effect| self.push(Statement::Evaluate(effect)));
        Ok(())
    }

    fn is_in_memory(&self, operand: &Node<GnuAsmOperand>) -> bool {
        self.quoted(&operand.node.constraints).contains(['m', 'o', 'V', 'g', 'X'])
    }
}

/// Whether it has an instruction that jumps, returns or waits, or bytes that could be one.
fn may_jump(template: &str) -> bool {
    let lower = template.to_lowercase();
    let words = lower.split(|letter: char| letter.is_whitespace() || ";:,".contains(letter));
    let jumps =
        ["j", "ljmp", "loop", "ret", "iret", "lret", "sysret", "hlt", "mwait", "xbegin", ".byte", ".inst"];
    words.into_iter().any(|word| jumps.iter().any(|jump| word.starts_with(jump)))
}
