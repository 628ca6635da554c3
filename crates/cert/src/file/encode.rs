//! From a proof to its file.

use haltiff_ir::{Int, Routine, System, Term};

use super::document::{self, Document, FORMAT, KIND, Node, PRODUCER, Provenance, Table};
use super::print::Printer;
use super::scope::Scope;
use crate::{Proof, Run, Tree};

impl Document {
    /// `program` is the name of the C file, for the reader.
    pub fn of(proof: &Proof, program: String, options: Provenance) -> Self {
        let (system, certificate) = (proof.system(), proof.certificate());
        let trees = &certificate.partition.trees;
        let mut roots = vec![certificate.terminates, certificate.diverges];
        roots.extend(terms(trees));
        let scope = Scope::of_system(system);
        let printer = Printer::new(&scope, &roots);
        Self {
            kind: KIND.to_owned(),
            format: FORMAT,
            producer: PRODUCER.to_owned(),
            program,
            options,
            verdict: proof.verdict().into(),
            exact: proof.is_exact(),
            terminates: printer.text(certificate.terminates),
            diverges: printer.text(certificate.diverges),
            diverging_input: certificate.diverging_input.as_ref().map(|values| input(system, values)),
            classes: document::classes(&certificate.partition),
            locations: locations(system, trees, &scope, &printer),
            summaries: system.routines.iter().zip(&certificate.summaries).map(summary).collect(),
            run: certificate.run.as_ref().map(run),
            shared: printer.shared,
        }
    }
}

pub(super) fn terms(trees: &[Tree]) -> impl Iterator<Item = Term> {
    trees.iter().flat_map(preorder).flat_map(|(tree, _)| own_terms(tree))
}

pub(super) fn locations(
    system: &System,
    trees: &[Tree],
    scope: &Scope,
    printer: &Printer,
) -> Vec<document::Location> {
    let decided =
        trees.iter().enumerate().filter(|(id, tree)| *id != System::END && **tree != Tree::Leaf(None));
    let encode = |(location, tree)| document::Location {
        location,
        place: system.describe(location),
        tree: nodes(tree, scope, printer),
    };
    decided.map(encode).collect()
}

pub(super) fn input(system: &System, values: &[Int]) -> Table {
    let names = system.inputs.iter().map(|input| input.name.clone());
    names.zip(values.iter().map(|value| value.to_string().into())).collect()
}

/// Each subtree, with the number of the test whose `else` it is.
fn preorder(tree: &Tree) -> Vec<(&Tree, Option<usize>)> {
    let (mut order, mut pending) = (Vec::new(), vec![(tree, None)]);
    while let Some((tree, test)) = pending.pop() {
        if let Tree::Test { then, otherwise, .. } = tree {
            pending.extend([(&**otherwise, Some(order.len())), (&**then, None)]);
        }
        order.push((tree, test));
    }
    order
}

fn own_terms(tree: &Tree) -> Vec<Term> {
    match tree {
        Tree::Test { predicate, .. } => vec![*predicate],
        Tree::Leaf(leaf) => leaf.iter().flat_map(|member| member.values()).collect(),
    }
}

fn nodes(tree: &Tree, scope: &Scope, printer: &Printer) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    for (number, (tree, test)) in preorder(tree).into_iter().enumerate() {
        if let Some(test) = test {
            nodes[test].otherwise = Some(number);
        }
        let blank = Node { node: number, ..Node::default() };
        nodes.push(match tree {
            Tree::Test { predicate, .. } => {
                Node { predicate: Some(printer.text(*predicate)), then: Some(number + 1), ..blank }
            }
            Tree::Leaf(None) => Node { undecided: true, ..blank },
            Tree::Leaf(Some(member)) => {
                let choice = |(choice, value): &(Term, Term)| {
                    (scope.name(*choice).to_owned(), printer.text(*value).into())
                };
                Node {
                    class: Some(member.class),
                    ranks: member.ranks.iter().map(|rank| printer.text(*rank)).collect(),
                    choices: member.choices.iter().map(choice).collect(),
                    ..blank
                }
            }
        });
    }
    nodes
}

fn summary((routine, holds): (&Routine, &Term)) -> document::Summary {
    let scope = Scope::of_routine(routine);
    let printer = Printer::new(&scope, &[*holds]);
    document::Summary { function: routine.name.clone(), holds: printer.text(*holds), shared: printer.shared }
}

fn run(run: &Run) -> document::Run {
    let decimal = |values: &[Int]| values.iter().map(Int::to_string).collect();
    match run {
        Run::Ends => document::Run::Ends,
        Run::Lasso { stem, cycle, stem_heads, cycle_heads } => document::Run::Lasso {
            stem: decimal(stem),
            cycle: decimal(cycle),
            stem_heads: *stem_heads,
            cycle_heads: *cycle_heads,
        },
    }
}
