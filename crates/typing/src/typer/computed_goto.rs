//! `&&label` and `goto *`. A label's address is that of a hidden object, so its numeric value stays unknown.

use haltiff_graph::Comparison;
use haltiff_ir::Position;
use haltiff_parse::error::{Outcome, invalid, unsupported};
use haltiff_parse::source::Token;
use haltiff_parse::syntax::{LABEL_ADDRESS, spelled};
use lang_c::ast::{Expression, Identifier};
use lang_c::span::{Node, Span};

use super::{Typer, fold};
use crate::tree::{Duration, Expr, Kind, LabelId, ObjectId, Part, Statement};
use crate::types::{Integer, Type};

/// A label whose address the function takes.
#[derive(Clone)]
pub struct Target {
    name: String,
    label: LabelId,
    object: ObjectId,
}

impl Typer<'_> {
    /// Runs before the body is checked, since a jump may come before the `&&` that gives it its target.
    pub(super) fn find_targets(&mut self, body: Span) {
        let tokens = self.syntax.tokens(body);
        for taken in tokens.windows(3).filter(|taken| taken[0].text == LABEL_ADDRESS) {
            let (name, at) = (spelled(&taken[2]), taken[2].at);
            if self.context.targets.iter().any(|target| target.name == name) {
                continue;
            }
            let neighbours = labels_beside(tokens, taken[2].text);
            let shared = self.context.targets.iter().find(|target| neighbours.contains(&target.name));
            let object = shared.map(|target| target.object).unwrap_or_else(|| self.hidden_object());
            let label = self.named_label(&name, at);
            self.context.targets.push(Target { name, label, object });
        }
    }

    /// It is no constant, since constants may share an address. What it holds is machine code.
    fn hidden_object(&mut self) -> ObjectId {
        let id = self.new_object(None, Integer::CHAR.into(), Duration::Static, Position::default());
        let value = Expr::new(Kind::Havoc, Integer::CHAR.into(), Position::default());
        self.unit.objects[id.0].initializer = Some(vec![Part { offset: 0, bits: None, value }]);
        id
    }

    pub(super) fn label_address(&mut self, name: &Node<Identifier>, at: Position) -> Outcome<Expr> {
        match self.context.targets.iter().find(|target| target.name == name.node.name) {
            Some(target) => self.code_address(target.object, at),
            None => invalid(at, "the address of a label is taken outside a function"),
        }
    }

    fn code_address(&mut self, object: ObjectId, at: Position) -> Outcome<Expr> {
        let place = self.object(object, at);
        Ok(Expr { ty: Type::void().pointer(), ..self.address(place, at)? })
    }

    /// The hidden object, if the value is plainly the address of a label.
    pub(super) fn label_object(&self, value: &Expr) -> Option<ObjectId> {
        match &value.kind {
            Kind::Convert(inner) => self.label_object(inner),
            Kind::Address(place) => {
                place.root().filter(|id| self.context.targets.iter().any(|target| target.object == *id))
            }
            _ => None,
        }
    }

    pub(super) fn computed_goto(&mut self, address: &Node<Expression>, at: Position) -> Outcome<()> {
        let address = self.value(address)?;
        let address = self.convert(address, &Type::void().pointer())?;
        if self.context.has_cleanup {
            return unsupported(at, "a computed `goto` after a `cleanup` attribute");
        }
        let (compute, address) = self.twice(address)?;
        self.push(Statement::Evaluate(compute));
        for Target { label, object, .. } in self.context.targets.clone() {
            let condition =
                fold::compare(Comparison::Equal, address.clone(), self.code_address(object, at)?, at);
            let [then, otherwise] = [(); 2].map(|()| self.new_label());
            self.push(Statement::Branch { condition, then, otherwise });
            self.join(then);
            self.push(Statement::Goto(label, at));
            self.join(otherwise);
        }
        unsupported(at, "a computed `goto` to what may be no label of its function")
    }

    /// The hidden objects differ, so there must be code between their labels.
    pub(super) fn require_distinct_targets(&mut self) {
        let (statements, targets) = (&self.context.statements, &self.context.targets);
        for target in targets {
            let mut rest =
                statements.iter().skip_while(|statement| label_of(statement) != Some(target.label));
            let is_other = |statement: &&Statement| {
                let label = label_of(statement);
                targets.iter().any(|other| Some(other.label) == label && other.object != target.object)
            };
            let mut stretch: Vec<_> = rest.clone().take_while(|statement| !is_other(statement)).collect();
            stretch.extend(rest.nth(stretch.len()));
            if !has_code(&stretch) {
                let obstacle = "the address of a label that may have no code of its own".to_owned();
                self.unit.objects[target.object.0].obstacle = Some(obstacle);
            }
        }
    }
}

/// The labels that stand in one row with this one, and so have its address.
fn labels_beside(tokens: &[Token<'_>], name: &str) -> Vec<String> {
    let (mut row, mut rest) = (Vec::<&Token>::new(), tokens);
    while let [before, after @ ..] = rest {
        match after {
            [label, colon, end, ..]
                if ";{}".contains(before.text) && (colon.text, end.text) == (":", ";") =>
            {
                row.push(label);
                rest = &after[2..];
            }
            _ if row.iter().any(|label| label.text == name) => break,
            _ => {
                row.clear();
                rest = after;
            }
        }
    }
    row.into_iter().map(spelled).collect()
}

fn label_of(statement: &Statement) -> Option<LabelId> {
    if let Statement::Head(label, _) | Statement::Join(label) = statement { Some(*label) } else { None }
}

/// Whether a compiler that does not optimise emits an instruction for the start of these statements.
fn has_code(statements: &[&Statement]) -> bool {
    let decide = |statement: &&Statement| match statement {
        Statement::Evaluate(Expr { kind: Kind::Assign(pair), .. }) => match &pair[1].kind {
            Kind::Read(place) if place.root().is_some() && place.root() == pair[0].root() => None,
            _ => Some(true),
        },
        Statement::Evaluate(Expr {
            kind: Kind::Update { .. } | Kind::Call { .. } | Kind::Unmodelled(_),
            ..
        })
        | Statement::Define { initializer: Some(_), .. }
        | Statement::Return(..) => Some(true),
        Statement::Goto(label, _) => Some(statements.iter().all(|other| label_of(other) != Some(*label))),
        Statement::Branch { condition: value, .. } | Statement::Switch { value, .. } => {
            value.constant().filter(|value| value.is_zero()).map(|_| false)
        }
        _ => None,
    };
    statements.iter().find_map(decide) == Some(true)
}
