//! The flow graph: the flat graph with integer variables in place of registers and memory.

use haltiff_graph::flat::{FrameId, NodeId, SlotId};
use haltiff_graph::walks;
use haltiff_ir::caller::Probe;
use haltiff_ir::{
    Assumption, Choice, Input, InputSource, Int, LocationKind, Meaning, Position, Range, Role, Routine, Term,
    variables,
};

/// A run starts at node 0, to which no edge leads. Terms mention variables by [`Role::State`].
#[derive(Default)]
pub struct Flow<'p> {
    pub nodes: Vec<Node<'p>>,
    pub variables: Vec<Variable>,
    pub havocs: usize,
    pub inputs: Vec<Input>,
    pub choices: Vec<Choice>,
    /// What [`Exit::Call`] refers to.
    pub procedures: Vec<Procedure<'p>>,
    /// The procedures that a run can enter.
    pub routines: Vec<Routine>,
    /// For each slot of the flat graph that has a name, what C code can say with it.
    pub spellings: Vec<Option<Spelling<'p>>>,
    /// The slots that are in scope after their positions, unless they are hidden.
    pub globals: Vec<(SlotId, Position)>,
}

pub struct Spelling<'p> {
    pub name: &'p str,
    pub denoted: Option<Denoted>,
}

/// A variable, and a C expression for it.
pub struct Denoted {
    pub variable: Term,
    pub expression: std::sync::Arc<str>,
    /// Whether the expression is valid.
    pub valid: Term,
}

pub struct Variable {
    /// Its range holds for any values of the havocs.
    pub term: Term,
    pub name: String,
    pub declared: Range,
    pub meaning: Meaning,
    pub purpose: Purpose,
    /// Whether one copy serves all the calls of a routine.
    pub shared: bool,
    pub initial: Option<Int>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Something that a summary may speak of.
    Value,
    /// Something too far from the program's own terms to be worth a place in a summary.
    Bookkeeping,
    /// The number of the next block, which never falls.
    Counter,
}

pub struct Procedure<'p> {
    pub name: &'p str,
    pub entry: NodeId,
    pub parameters: Vec<Term>,
    pub results: Vec<Term>,
}

pub struct Node<'p> {
    /// The node of the flat graph that it belongs to.
    pub origin: NodeId,
    pub function: &'p str,
    pub position: Position,
    pub called_at: Option<Position>,
    pub procedure: Option<usize>,
    /// What the node is, should it become a location.
    pub landmark: Option<Box<Landmark>>,
    pub statements: Vec<Statement<'p>>,
    pub exit: Exit,
}

pub struct Landmark {
    pub kind: LocationKind,
    /// Whether it is a location even if it lies on no cycle.
    pub required: bool,
    pub labels: Vec<Term>,
    /// The locals in scope, at a place that C code can speak of.
    pub scope: Option<Vec<SlotId>>,
}

pub enum Statement<'p> {
    /// Simultaneous. Their signed arithmetic leaves its types' ranges if `overflow` holds.
    Assign {
        updates: Vec<(Term, Term)>,
        overflow: Term,
    },
    /// Ends the run unless the condition holds.
    Require {
        condition: Term,
        otherwise: Option<Assumption>,
    },
    Hazard {
        assumption: Assumption,
        condition: Term,
    },
    Draw(Box<Draw<'p>>),
    /// The variables keep their values only by the assumption, which counts if one of them is still needed.
    Keeps {
        variables: Vec<usize>,
        assumption: Assumption,
    },
}

/// A value that is still to become an input or a choice.
pub struct Draw<'p> {
    /// `None` if the value is not tracked.
    pub target: Option<Term>,
    pub range: Range,
    pub name: String,
    pub label: String,
    pub source: InputSource,
    /// The name of its type, if it qualifies as an input.
    pub input_type: Option<&'p str>,
    pub position: Position,
    pub call: Option<Position>,
    pub frame: FrameId,
    pub point: u32,
    pub offset: u64,
    pub probe: Option<Probe>,
}

pub enum Exit {
    Jump(NodeId),
    Branch {
        condition: Term,
        then: NodeId,
        otherwise: NodeId,
    },
    Stop(Option<Assumption>),
    /// `arguments` and `targets` match the procedure's parameters and results. `targets` may be empty.
    Call {
        procedure: usize,
        arguments: Vec<Term>,
        targets: Vec<Term>,
        next: NodeId,
    },
    Return,
}

/// The index of a variable's term.
pub fn index(variable: Term) -> usize {
    variable.as_var().expect("only variables are assigned").index as usize
}

/// The indices of the state variables in the terms.
pub fn reads(terms: impl IntoIterator<Item = Term>) -> Vec<usize> {
    let found = variables(terms.into_iter().filter(|term| term.mentions(Role::State)));
    found.into_iter().filter(|variable| variable.mentions(Role::State)).map(index).collect()
}

impl<'p> Flow<'p> {
    /// A variable that no routine shares, and that starts with any value.
    pub fn variable(&mut self, name: String, range: Range, purpose: Purpose) -> &mut Variable {
        let term = Term::var(Role::State, self.variables.len(), range.clone());
        let meaning = Meaning { subject: "a fact about memory".to_owned(), ..Meaning::default() };
        self.variables.push(Variable {
            term,
            name,
            declared: range,
            meaning,
            purpose,
            shared: false,
            initial: None,
        });
        &mut self.variables[index(term)]
    }

    pub fn havoc(&mut self, range: Range) -> Term {
        self.havocs += 1;
        Term::var(Role::Havoc, self.havocs - 1, range)
    }

    /// A truth value that is not modelled.
    pub fn perhaps(&mut self) -> Term {
        self.havoc(Range::between(0, 1)).above(Term::int(0))
    }

    /// Adds a node in the same place as another.
    pub fn beside(&mut self, other: NodeId, statements: Vec<Statement<'p>>, exit: Exit) -> NodeId {
        let Node { origin, function, position, called_at, procedure, .. } = self.nodes[other];
        self.nodes.push(Node {
            origin,
            function,
            position,
            called_at,
            procedure,
            landmark: None,
            statements,
            exit,
        });
        self.nodes.len() - 1
    }

    pub fn unmodelled(&mut self, beside: NodeId, construct: String, position: Position) -> NodeId {
        let node = self.beside(beside, Vec::new(), Exit::Stop(None));
        self.nodes[node].position = self.nodes[node].called_at.take().unwrap_or(position);
        self.nodes[node].landmark = Some(Landmark::required(LocationKind::Unmodelled(construct)));
        node
    }

    pub fn successors(&self, node: NodeId) -> Vec<NodeId> {
        match self.nodes[node].exit {
            Exit::Jump(next) => vec![next],
            Exit::Branch { then, otherwise, .. } => vec![then, otherwise],
            Exit::Call { procedure, next, .. } => vec![self.procedures[procedure].entry, next],
            Exit::Stop(_) | Exit::Return => Vec::new(),
        }
    }

    pub fn search(&self) -> walks::Search {
        walks::search(self.nodes.len(), [0], |node| self.successors(node))
    }

    /// For each node, whether a path leads from it to a cycle, a required location or a return.
    pub fn leads_on(&self) -> Vec<bool> {
        let reentered = self.search().reentered;
        let matters = |&id: &NodeId| {
            reentered[id] || self.nodes[id].is_required() || matches!(self.nodes[id].exit, Exit::Return)
        };
        let predecessors = walks::predecessors(self.nodes.len(), |node| self.successors(node));
        walks::reached(&predecessors, (0..self.nodes.len()).filter(matters))
    }

    /// Removes the code after which the run ends whatever happens. That it ends still leans on the
    /// functions without a body that it calls, so the entry names them.
    pub fn cut_tails(&mut self) {
        let leads_on = self.leads_on();
        let mut externals = std::collections::BTreeSet::new();
        for id in self.search().order.into_iter().filter(|&id| !leads_on[id]) {
            let node = &mut self.nodes[id];
            for statement in node.statements.drain(..) {
                if let Statement::Hazard { assumption, .. } = statement
                    && assumption.trusts_code()
                {
                    externals.insert(assumption);
                }
            }
            if id == 0 || matches!(node.exit, Exit::Branch { .. }) {
                node.exit = Exit::Stop(None);
            }
        }
        self.nodes[0].statements.splice(..0, externals.into_iter().map(Statement::lean));
    }
}

impl Node<'_> {
    pub fn is_required(&self) -> bool {
        self.landmark.as_ref().is_some_and(|landmark| landmark.required)
    }

    pub fn labels(&self) -> impl Iterator<Item = Term> {
        self.landmark.iter().flat_map(|landmark| landmark.labels.iter().copied())
    }
}

impl Landmark {
    pub fn required(kind: LocationKind) -> Box<Self> {
        Box::new(Self { kind, required: true, labels: Vec::new(), scope: None })
    }
}

impl Statement<'_> {
    pub fn assign(updates: impl IntoIterator<Item = (Term, Term)>) -> Self {
        Self::Assign { updates: only_to_variables(updates), overflow: Term::bool(false) }
    }

    pub fn lean(assumption: Assumption) -> Self {
        Self::Hazard { assumption, condition: Term::bool(true) }
    }
}

/// A part of a value that is known to be constant has no variable, and needs no update.
pub fn only_to_variables(updates: impl IntoIterator<Item = (Term, Term)>) -> Vec<(Term, Term)> {
    updates.into_iter().filter(|update| update.0.as_var().is_some()).collect()
}

impl Exit {
    pub fn branch(condition: Term, then: NodeId, otherwise: NodeId) -> Self {
        match condition {
            _ if condition.is_true() => Self::Jump(then),
            _ if condition.is_false() => Self::Jump(otherwise),
            _ => Self::Branch { condition, then, otherwise },
        }
    }
}
