//! From a file to the certificate that it states for a system.

use haltiff_ir::{Input, Int, System, Term};

use super::FileError;
use super::document::{self, Document, Node, Table};
use super::parse::{Reader, string};
use super::scope::Scope;
use crate::{Certificate, Member, Partition, Run, Tree};

/// Trees are walked by recursion. No learner comes near this depth.
const DEEPEST_TREE: usize = 20_000;

impl Document {
    /// The certificate in the system's own terms. It is not checked yet.
    pub fn certificate(&self, system: &System) -> Result<Certificate, FileError> {
        let scope = Scope::of_system(system);
        let reader = Reader::new(&scope, &self.shared)?;
        Ok(Certificate {
            summaries: self.decode_summaries(system)?,
            partition: self.partition(system, &reader)?,
            run: self.run.as_ref().map(run).transpose()?,
            terminates: reader.term(&self.terminates)?,
            diverges: reader.term(&self.diverges)?,
            diverging_input: self.diverging_input.as_ref().map(|values| input(values, system)).transpose()?,
        })
    }

    /// Its claims for a system of a later lowering, with as much of its proof as can still be read.
    pub fn salvage(&self, system: &System) -> Result<Certificate, FileError> {
        let scope = Scope::of_system(system);
        let reader = Reader::lenient(&scope, &self.shared);
        let mut partition = Partition::undecided(system);
        partition.successors = self.classes.iter().map(|class| class.successor).collect();
        let mut places: Vec<_> = (0..system.locations.len()).map(|id| (id, system.describe(id))).collect();
        for old in &self.locations {
            if let Some(at) = places.iter().position(|place| place.1 == old.place) {
                partition.trees[places.remove(at).0] = tree(&old.tree, &reader).unwrap_or(Tree::Leaf(None));
            }
        }

        Ok(Certificate {
            summaries: self.decode_summaries(system).unwrap_or_default(),
            partition,
            run: self.run.as_ref().map(run).transpose()?,
            terminates: reader.term(&self.terminates)?,
            diverges: reader.term(&self.diverges)?,
            diverging_input: self
                .diverging_input
                .as_ref()
                .map(|values| later_input(values, system))
                .transpose()?,
        })
    }

    fn partition(&self, system: &System, reader: &Reader) -> Result<Partition, FileError> {
        let mut partition = Partition::undecided(system);
        partition.successors = self.classes.iter().map(|class| class.successor).collect();
        if document::classes(&partition) != self.classes {
            return Err(FileError::misfit(
                "its classes' numbers or fates do not follow from their successors".into(),
            ));
        }
        fill_trees(&mut partition, &self.locations, reader)?;
        Ok(partition)
    }

    fn decode_summaries(&self, system: &System) -> Result<Vec<Term>, FileError> {
        let decode = |(index, summary): (usize, &document::Summary)| {
            let routine = system.routines.get(index).filter(|routine| routine.name == summary.function);
            let missing =
                || FileError::misfit(format!("the program has no summary for {:?}", summary.function));
            Reader::new(&Scope::of_routine(routine.ok_or_else(missing)?), &summary.shared)?
                .term(&summary.holds)
        };
        self.summaries.iter().enumerate().map(decode).collect()
    }
}

pub(super) fn fill_trees(
    partition: &mut Partition,
    locations: &[document::Location],
    reader: &Reader,
) -> Result<(), FileError> {
    for document::Location { location, place, tree: nodes } in locations {
        let missing = || FileError::misfit(format!("the program has no location {location}, {place:?}"));
        let known = partition.trees.get_mut(*location).ok_or_else(missing)?;
        if *known != Tree::Leaf(None) {
            return Err(FileError::Invalid(format!("location {location} has a tree already")));
        }
        *known = tree(nodes, reader).map_err(|error| match error {
            FileError::Invalid(cause) => FileError::Invalid(format!("at location {location}: {cause}")),
            rejected @ FileError::Rejected(_) => rejected,
        })?;
    }
    Ok(())
}

/// Builds from the last node to the first, so that there is no recursion and no node is used twice.
fn tree(nodes: &[Node], reader: &Reader) -> Result<Tree, FileError> {
    let mut built: Vec<Option<(Tree, usize)>> = vec![None; nodes.len()];
    for (number, node) in nodes.iter().enumerate().rev() {
        let invalid = |cause: &str| FileError::Invalid(format!("node {number} {cause}"));
        let mut branch = |target: Option<usize>| {
            let subtree = target.and_then(|target| built.get_mut(target)?.take());
            subtree.ok_or_else(|| invalid("needs `then` and `else`: later nodes that no other test uses"))
        };
        let (tree, depth) = match (&node.predicate, node.class, node.undecided) {
            _ if node.node != number => return Err(invalid("has the wrong number")),
            (Some(predicate), None, false) => {
                let ((then, left), (otherwise, right)) = (branch(node.then)?, branch(node.otherwise)?);
                let (then, otherwise) = (Box::new(then), Box::new(otherwise));
                (Tree::Test { predicate: reader.term(predicate)?, then, otherwise }, 1 + left.max(right))
            }
            (None, Some(class), false) => (Tree::Leaf(Some(member(class, node, reader)?)), 0),
            (None, None, true) => (Tree::Leaf(None), 0),
            _ => return Err(invalid("needs exactly one of `if`, `class` and `undecided`")),
        };
        if depth > DEEPEST_TREE {
            return Err(invalid(&format!("is more than {DEEPEST_TREE} tests deep")));
        }
        built[number] = Some((tree, depth));
    }
    let mut roots = built.into_iter().flatten();
    match (roots.next(), roots.next()) {
        (Some((root, _)), None) => Ok(root),
        _ => Err(FileError::Invalid("the nodes are not one tree".to_owned())),
    }
}

fn member(class: usize, node: &Node, reader: &Reader) -> Result<Member, FileError> {
    let ranks = node.ranks.iter().map(|rank| reader.term(rank)).collect::<Result<_, _>>()?;
    let choices =
        node.choices.iter().map(|(name, value)| Ok((reader.variable(name)?, reader.term(string(value)?)?)));
    Ok(Member { class, ranks, choices: choices.collect::<Result<_, FileError>>()? })
}

pub(super) fn input(values: &Table, system: &System) -> Result<Vec<Int>, FileError> {
    let misfit = || FileError::misfit("its input does not name the program's inputs".to_owned());
    if values.len() != system.inputs.len() {
        return Err(misfit());
    }
    system.inputs.iter().map(|input| number(string(values.get(&input.name).ok_or_else(misfit)?)?)).collect()
}

/// An input that only the later lowering has cannot matter to the old claims, and gets any value.
pub(super) fn later_input(values: &Table, system: &System) -> Result<Vec<Int>, FileError> {
    let value = |input: &Input| match values.get(&input.name) {
        Some(value) => number(string(value)?),
        None => Ok(input.term.range().clamp(Int::ZERO)),
    };
    system.inputs.iter().map(value).collect()
}

fn number(text: &str) -> Result<Int, FileError> {
    text.parse().map_err(|_| FileError::Invalid(format!("expected a decimal number, not {text:?}")))
}

fn run(run: &document::Run) -> Result<Run, FileError> {
    let numbers = |texts: &[String]| texts.iter().map(|text| number(text)).collect::<Result<_, _>>();
    Ok(match run {
        document::Run::Ends => Run::Ends,
        document::Run::Lasso { stem, cycle, stem_heads, cycle_heads } => Run::Lasso {
            stem: numbers(stem)?,
            cycle: numbers(cycle)?,
            stem_heads: *stem_heads,
            cycle_heads: *cycle_heads,
        },
    })
}
