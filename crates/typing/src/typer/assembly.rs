//! Inline assembly without jumps, as a call of unknown code that writes its outputs.

use std::sync::Arc;

use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, unsupported};
use lang_c::ast::{AsmStatement, GnuAsmOperand};
use lang_c::span::Node;

use super::Typer;
use super::attribute::runs_by_itself;
use crate::library::{ASSEMBLY, PORT};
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
                let value = Expr::new(Kind::Havoc, place.ty.unqualified(), at);
                results.push((place, value));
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
        // What a device answers is a choice, as the result of an unknown function is. Other outputs are computed.
        let port = port_access(&template);
        let is_read = |place: &Expr| place.ty.integer().is_some_and(|it| port == Some((true, it.int.bits)));
        let answered = results.pop_if(|(place, _)| outputs.len() == 1 && is_read(place));
        let returns = answered.as_ref().map_or(Type::void(), |(place, _)| place.value_type());
        let id = self.new_routine(
            if port.is_some() { PORT } else { ASSEMBLY },
            Arc::new(Signature { returns, parameters: None, variadic: false }),
            at,
        );
        let callee = self.routine(id, at);
        let call = self.apply(callee, arguments, at)?;
        match answered {
            Some((place, _)) => results.push((place, call)),
            None => self.push(Statement::Evaluate(call)),
        }
        for (place, value) in results {
            let ty = place.value_type();
            self.push(Statement::Evaluate(Expr::new(Kind::Assign(Box::new([place, value])), ty, at)));
        }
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

/// If it is one instruction for a port: whether it reads, and how many bits.
fn port_access(template: &str) -> Option<(bool, u8)> {
    let [name, _, _] = template.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    let (direction, size) = name.split_at_checked(name.len() - 1).filter(|_| !template.contains(';'))?;
    let (_, bits) = [("b", 8), ("w", 16), ("l", 32)].into_iter().find(|known| known.0 == size)?;
    ["in", "out"].contains(&direction).then_some((direction == "in", bits))
}
