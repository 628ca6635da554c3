//! The plane of two inputs, coloured by class. The page's script draws it, since the reader picks the slice.

use haltiff_ir::{Int, Kind, Role, System, Term, subterms};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::{Look, Picture};
use crate::precondition::index;

/// The browser evaluates every node in every cell.
const MOST_NODES: usize = 20_000;

impl Picture<'_> {
    /// `others` colours inputs that have no class, and `marked` is an input to point out.
    pub fn plane(&self, others: &[(Term, Look)], marked: Option<&[Int]>) -> String {
        if self.system.inputs.is_empty() {
            return "<p class=\"aside\">The program has no inputs.</p>\n".to_owned();
        }
        let mut regions = self.input_regions();
        if subterms(regions.iter().map(|region| region.0)).len() > MOST_NODES {
            regions.clear();
        }
        regions.extend(others.iter().cloned().chain([(Term::bool(true), Look::undecided())]));
        let nodes = subterms(regions.iter().map(|region| region.0));
        let numbers: FxHashMap<Term, usize> = nodes.iter().copied().zip(0..).collect();
        let decimal = |value: &Option<Int>| value.as_ref().map(Int::to_string);
        let data = json!({
            "inputs": Vec::from_iter(self.system.inputs.iter().zip(self.names.inputs()).map(|(input, name)| {
                let range = input.term.range();
                json!({"name": name, "low": decimal(&range.low), "high": decimal(&range.high)})
            })),
            "marked": marked.map(|values| Vec::from_iter(values.iter().map(Int::to_string))),
            "nodes": Vec::from_iter(nodes.iter().map(|term| node(*term, &numbers))),
            "regions": Vec::from_iter(regions.iter().map(|(condition, look)| {
                json!({"node": numbers[condition], "title": look.title, "colour": look.colour})
            })),
        });
        format!(
            "<figure class=\"plane\"><noscript>This picture needs JavaScript.</noscript>\
             <script type=\"application/json\">{}</script><script>\n{}</script></figure>\n",
            data.to_string().replace('<', "\\u003c"),
            include_str!("plane.js"),
        )
    }

    /// Conditions on the inputs, of which the first that holds counts. As in the paper, an input takes the
    /// class of the state in which it reaches its first loop, unless that state depends on a choice.
    fn input_regions(&self) -> Vec<(Term, Look)> {
        let decided = |location: usize| {
            let leaves = self.partition.trees[location].leaves().into_iter();
            leaves.filter_map(|(path, leaf)| Some((path, self.look(Some(leaf.as_ref()?)))))
        };
        let mut regions = Vec::new();
        for edge in &self.system.locations[System::ENTRY].edges {
            let mut pull_back = edge.pull_back();
            regions
                .extend(decided(edge.target).map(|(path, look)| (edge.guard & pull_back.apply(path), look)));
        }
        regions
            .retain(|(condition, _)| !condition.mentions(Role::Choice) && !condition.mentions(Role::Havoc));
        regions.extend(decided(System::ENTRY));
        regions
    }
}

/// An operation, the numbers of its operands, and its constants.
fn node(term: Term, numbers: &FxHashMap<Term, usize>) -> Value {
    let (operation, constants) = match term.kind() {
        Kind::Int(value) => ("sum", vec![value.clone()]),
        Kind::Bool(value) => ("sum", vec![Int::from(value)]),
        Kind::Var(..) => ("input", vec![Int::from(index(term))]),
        Kind::Sum(constant, parts) => {
            ("sum", parts.iter().map(|part| &part.1).chain([&constant]).cloned().collect())
        }
        Kind::Product(_) => ("product", Vec::new()),
        Kind::Div(..) => ("div", Vec::new()),
        Kind::Mod(..) => ("mod", Vec::new()),
        Kind::BitAnd(..) => ("bitAnd", Vec::new()),
        Kind::Ite(..) => ("select", Vec::new()),
        Kind::AtLeastZero(_) => ("atLeastZero", Vec::new()),
        Kind::IsZero(_) | Kind::Not(_) => ("isZero", Vec::new()),
        Kind::And(_) => ("all", Vec::new()),
        Kind::Or(_) => ("any", Vec::new()),
        Kind::Summary(..) => ("sum", vec![Int::ONE]),
    };
    let operands: Vec<usize> = term.children().iter().map(|child| numbers[child]).collect();
    json!([operation, operands, Vec::from_iter(constants.iter().map(Int::to_string))])
}
