//! Drawings of a partition: its quotient, its decision trees, and the plane of two inputs.
//!
//! They know nothing of verdicts, so they serve any partition. Each is a piece of HTML for [`page`].

mod plane;
mod quotient;
mod svg;
mod trees;

use haltiff_cert::{ClassId, Fate, Member, Partition};
use haltiff_ir::{LocationId, System, Term};
use quick_xml::escape::escape;

use crate::names::Names;
use crate::regions::Tidier;

/// Cool colours for classes that terminate and warm ones for those that diverge, which colour-blind
/// readers can tell apart.
const COOL: [&str; 5] = ["#0072b2", "#009e73", "#56b4e9", "#7b52ab", "#1d4e6b"];
const WARM: [&str; 5] = ["#e69f00", "#d55e00", "#cc79a7", "#8a6d1d", "#c4161c"];
const ENDED: &str = "#3d4654";
const UNDECIDED: &str = "#b8bec7";

pub struct Picture<'a> {
    system: &'a System,
    partition: &'a Partition,
    /// One for each class.
    looks: Vec<Look>,
    tidier: Tidier,
    pub(crate) names: Names<'a>,
}

#[derive(Debug, Clone)]
pub struct Look {
    pub title: String,
    pub colour: &'static str,
}

impl Look {
    fn undecided() -> Self {
        Self { title: "undecided".to_owned(), colour: UNDECIDED }
    }

    /// For inputs whose fate is known from a run, and which have no class.
    pub(crate) fn of_fate(fate: Fate, index: usize) -> Self {
        let (title, colours) = match fate {
            Fate::Terminates => ("terminates", COOL),
            Fate::Diverges => ("diverges", WARM),
        };
        Self { title: title.to_owned(), colour: colours[index % colours.len()] }
    }
}

impl<'a> Picture<'a> {
    /// Titles and colours each class by its fate.
    pub fn by_fate(system: &'a System, partition: &'a Partition) -> Self {
        let mut counts = [0, 0];
        let classes = inhabited(partition);
        Self::with_looks(system, partition, |class| {
            let fate = partition.fate(class);
            let Look { title, colour } = Look::of_fate(fate, counts[fate as usize]);
            counts[fate as usize] += usize::from(classes.contains(&class));
            Look { title: format!("class {class}: {title}"), colour }
        })
    }

    /// Titles each class by `describe`, and gives it a colour of its own.
    pub fn titled(
        system: &'a System,
        partition: &'a Partition,
        describe: impl Fn(ClassId) -> String,
    ) -> Self {
        Self::with_looks(system, partition, |class| {
            let colours = if class % 2 == 1 { COOL } else { WARM };
            Look {
                title: format!("class {class}: {}", describe(class)),
                colour: colours[(class - 1) / 2 % colours.len()],
            }
        })
    }

    fn with_looks(system: &'a System, partition: &'a Partition, look: impl FnMut(ClassId) -> Look) -> Self {
        let ended = Look { title: "ended".to_owned(), colour: ENDED };
        let looks = std::iter::once(ended).chain((1..partition.successors.len()).map(look)).collect();
        Self { system, partition, looks, tidier: Tidier::default(), names: Names::new(system) }
    }

    pub(crate) fn look(&self, leaf: Option<&Member>) -> Look {
        leaf.map_or_else(Look::undecided, |member| self.looks[member.class].clone())
    }

    /// A leaf's ranks and choices, a line for each.
    fn details(&self, location: LocationId, member: &Member) -> Vec<String> {
        let ranks: Vec<String> = member.ranks.iter().map(|rank| self.names.term(location, *rank)).collect();
        let rank = match ranks.as_slice() {
            [] => None,
            [only] => Some(format!("rank {only}")),
            _ => Some(format!("rank ({})", ranks.join(", "))),
        };
        let choice = |(choice, value): &(Term, Term)| {
            format!("choose {}", self.names.pick(*choice, &self.names.term(location, *value)))
        };
        rank.into_iter().chain(member.choices.iter().map(choice)).collect()
    }
}

/// The classes that some leaf has, and their successors.
fn inhabited(partition: &Partition) -> std::collections::BTreeSet<ClassId> {
    let leaves = partition.trees.iter().flat_map(|tree| tree.leaves());
    let mut pending: Vec<ClassId> = leaves.filter_map(|(_, leaf)| Some(leaf.as_ref()?.class)).collect();
    let mut classes = std::collections::BTreeSet::new();
    while let Some(class) = pending.pop() {
        if classes.insert(class) {
            pending.push(partition.successors[class]);
        }
    }
    classes
}

/// A self-contained page around `body`, which is HTML.
pub fn page(title: &str, body: &str) -> String {
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <title>{}</title>\n<style>\n{}</style>\n</head>\n<body>\n{body}</body>\n</html>\n",
        escape(title),
        include_str!("style.css"),
    )
}
