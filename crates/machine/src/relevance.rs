//! Which registers the course of a run can depend on. Whatever is stored in memory counts.

use std::collections::BTreeSet;

use haltiff_graph::{Action, Callee, Exit, Expr, FunctionId, Integers, Program, Storage, VariableId};

use haltiff_graph::operands;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Influence {
    Nothing,
    /// Only whether signed arithmetic overflows.
    Overflow,
    /// A branch, an address or the contents of memory.
    Course,
}

/// There is a node for each global, and for the result and each local of each function.
pub struct Relevance {
    result_nodes: Vec<usize>,
    influences: Vec<Influence>,
}

/// The flow of values between nodes, without regard to the order of instructions.
struct Flow<'a> {
    program: &'a Program,
    nodes: &'a Relevance,
    sources: Vec<Vec<usize>>,
    roots: Vec<(Influence, usize)>,
}

impl Relevance {
    pub fn new(program: &Program, address_taken: &BTreeSet<FunctionId>) -> Self {
        let mut count = program.globals.len();
        let mut result_nodes = Vec::new();
        for function in &program.functions {
            result_nodes.push(count);
            count += 1 + function.locals.len();
        }
        let mut relevance = Self { result_nodes, influences: vec![Influence::Nothing; count] };
        let mut flow =
            Flow { program, nodes: &relevance, sources: vec![Vec::new(); count], roots: Vec::new() };
        (0..program.functions.len() as u32).for_each(|index| flow.add_function(FunctionId(index)));
        let Flow { sources, mut roots, .. } = flow;
        roots.extend(address_taken.iter().map(|function| (Influence::Course, relevance.result(*function))));

        let in_memory = |index: &usize| matches!(program.globals[*index].storage, Storage::Memory { .. });
        roots.extend((0..program.globals.len()).filter(in_memory).map(|node| (Influence::Course, node)));
        while let Some((influence, node)) = roots.pop() {
            if relevance.influences[node] < influence {
                relevance.influences[node] = influence;
                roots.extend(sources[node].iter().map(|source| (influence, *source)));
            }
        }
        relevance
    }

    pub fn of(&self, function: FunctionId, variable: VariableId) -> Influence {
        self.influences[self.node(function, variable)]
    }

    fn result(&self, function: FunctionId) -> usize {
        self.result_nodes[function.0 as usize]
    }

    fn node(&self, function: FunctionId, variable: VariableId) -> usize {
        match variable {
            VariableId::Global(index) => index as usize,
            VariableId::Local(index) => self.result(function) + 1 + index as usize,
        }
    }
}

impl Flow<'_> {
    fn add_function(&mut self, function: FunctionId) {
        for block in &self.program.function(function).blocks {
            block.instructions.iter().for_each(|instruction| self.add_action(function, &instruction.action));
            if let Exit::Return(Some(value)) = &block.exit {
                self.add_flow(function, value, self.nodes.result(function));
            } else if let Some(condition) = operands::of_exit(&block.exit) {
                self.add_roots(function, condition, Influence::Course);
            }
        }
    }

    fn add_action(&mut self, function: FunctionId, action: &Action) {
        if let Action::Assign { target, value } = action {
            self.add_flow(function, value, self.nodes.node(function, *target));
        } else if let Action::Call { target, callee: Callee::Direct(callee), arguments } = action {
            for (parameter, argument) in self.program.function(*callee).parameters.iter().zip(arguments) {
                self.add_flow(function, argument, self.nodes.node(*callee, *parameter));
            }
            if let Some(target) = target {
                self.sources[self.nodes.node(function, *target)].push(self.nodes.result(*callee));
            }
        } else if !matches!(action, Action::Escape(_) | Action::Disclose(_) | Action::Share(_)) {
            for operand in operands::of_action(action) {
                self.add_roots(function, operand, Influence::Course);
            }
        }
    }

    fn add_flow(&mut self, function: FunctionId, value: &Expr, target: usize) {
        let may_overflow = self.program.integers == Integers::C;
        operands::each_part(value, &mut |part| {
            if let Expr::Read(variable) = part {
                self.sources[target].push(self.nodes.node(function, *variable));
            } else if let Expr::Select { condition, .. } = part {
                // It decides which uninitialised registers are read, and so which draws are made.
                self.add_roots(function, condition, Influence::Course);
            } else if may_overflow && matches!(part, Expr::Arithmetic(_, int, ..) if int.signed) {
                self.add_roots(function, part, Influence::Overflow);
            }
        });
    }

    fn add_roots(&mut self, function: FunctionId, expr: &Expr, influence: Influence) {
        operands::each_read(expr, |read| self.roots.push((influence, self.nodes.node(function, read))));
    }
}
