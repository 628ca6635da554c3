//! The page that explains one result.

use haltiff_cert::{Fate, Lasso, Proof, Verdict};
use haltiff_ir::{LocationKind, Term};
use quick_xml::escape::escape;

use crate::divergence;
use crate::example::{drawn, shortened};
use crate::loops::{Loop, Status};
use crate::picture::{Look, Picture, page};
use crate::{Outcome, text};

/// The states of the diverging run that are shown, and the variables.
const STATES_SHOWN: usize = 8;
const VARIABLES_SHOWN: usize = 8;

fn picture(proof: &Proof) -> Picture<'_> {
    Picture::by_fate(proof.system(), &proof.certificate().partition)
}

/// The quotient in Graphviz's language.
pub fn dot(proof: &Proof) -> String {
    picture(proof).dot()
}

pub fn html(outcome: &Outcome) -> String {
    let title = format!("{}: {}", outcome.file_name(), outcome.signature());
    let loops = outcome.loops();
    let mut left = source(outcome, &loops).unwrap_or_default();
    if !loops.is_empty() {
        left += &section("Loops", &loop_table(outcome, &loops));
    }
    let (mut right, mut below) = (String::new(), String::new());
    if let Some(proof) = &outcome.proof {
        let picture = picture(proof);
        let [terminates, diverges] = outcome.claims();
        let others = [(terminates, Fate::Terminates), (diverges, Fate::Diverges)];
        let others = others.map(|(claim, fate)| (claim, Look::of_fate(fate, 0)));
        let plane = picture.plane(&others, proof.certificate().diverging_input.as_deref());
        below += &section("Quotient", &quotient(proof, &picture));
        right += &section("Inputs by class", &plane);
        left +=
            &diverging_run(proof, &picture).map(|run| section("The diverging run", &run)).unwrap_or_default();
        below += &section("Decision tree", &picture.trees());
    }
    let header = header("h1", &title, outcome.verdict(), &text::verdict(outcome));
    page(
        &title,
        &(header + &definitions(&text::findings(outcome)) + &columns(&left, &right) + &graphs(&below)),
    )
}

pub(crate) fn header(tag: &str, title: &str, verdict: Verdict, words: &str) -> String {
    let (title, kind, words) = (escape(title), crate::json::verdict(verdict), escape(words));
    format!("<header><{tag}>{title}</{tag}><span class=\"verdict {kind}\">{words}</span></header>\n")
}

pub(crate) fn definitions(findings: &[(&str, String)]) -> String {
    let finding =
        |(label, statement): &(&str, String)| format!("<dt>{label}</dt><dd>{}</dd>\n", escape(statement));
    format!("<dl>\n{}</dl>\n", String::from_iter(findings.iter().map(finding)))
}

pub(crate) fn columns(left: &str, right: &str) -> String {
    format!("<main>\n<div>\n{left}</div>\n<div>\n{right}</div>\n</main>\n")
}

/// Sections side by side if they fit, so that no graph is shrunk for its neighbour.
fn graphs(sections: &str) -> String {
    format!("<div class=\"graphs\">\n{sections}</div>\n")
}

pub(crate) fn section(heading: &str, content: &str) -> String {
    format!("<section><h2>{heading}</h2>\n{content}</section>\n")
}

fn quotient(proof: &Proof, picture: &Picture) -> String {
    let needs_run = proof.certificate().run.is_some() && divergence::run(proof).next().is_none();
    let by_running = " Part of this result was proved by running the program, which needs no classes.";
    format!(
        "{}<p class=\"aside\">Each step follows its class's arrow, or stays in the class and lowers the rank.{}</p>\n",
        picture.quotient(),
        if needs_run { by_running } else { "" },
    )
}

/// The program, with the lines of its loops marked, and those of the endless one above all.
pub(crate) fn source(outcome: &Outcome, loops: &[Loop]) -> Option<String> {
    let lines: Vec<&str> = outcome.read.as_ref()?.0.text.lines().collect();
    let mut marks = vec![("", false); lines.len()];
    // Inner loops come later, and so paint over outer ones.
    let (endless, others): (Vec<_>, Vec<_>) = loops.iter().partition(|found| found.status == Status::Hangs);
    for &Loop { position: start, end_line, ref status, .. } in others.into_iter().chain(endless) {
        let class = match status {
            Status::Hangs => "loop endless",
            Status::Ends(_) => "loop ends",
            Status::Open(_) => "loop",
        };
        let own = marks
            .iter_mut()
            .take(end_line.max(start.line) as usize)
            .skip((start.line as usize).saturating_sub(1));
        own.enumerate().for_each(|(offset, mark)| *mark = (class, mark.1 || offset == 0));
    }
    let mut html = "<pre class=\"source\">".to_owned();
    for (index, (line, (class, is_head))) in lines.iter().zip(marks).enumerate() {
        let class = format!("{class}{}", if is_head { " head" } else { "" });
        let line = line.replace(|next: char| next.is_control() && next != '\t', " ");
        html += &format!("<span class=\"{class}\" data-line=\"{}\">{}\n</span>", index + 1, escape(line));
    }
    // In a long file, start at the loop that matters.
    html += "</pre>\n<script>{ const code = document.querySelector('.source');\n\
             const line = code.querySelector('.endless') ?? code.querySelector('.loop');\n\
             if (line) code.scrollTop = line.offsetTop - 120; }</script>\n";
    Some(section("Program", &html))
}

fn loop_table(outcome: &Outcome, loops: &[Loop]) -> String {
    let row = |found: &Loop| {
        let cells = [&text::place(outcome, found), found.status.word(), &text::status(found)];
        format!(
            "<tr>{}</tr>\n",
            cells.map(|cell| format!("<td class=\"words\">{}</td>", escape(cell))).concat()
        )
    };
    format!("<table class=\"loops\">{}</table>\n", String::from_iter(loops.iter().map(row)))
}

fn diverging_run(proof: &Proof, picture: &Picture) -> Option<String> {
    let system = proof.system();
    let is_head = |location: usize| {
        matches!(system.locations[location].kind, LocationKind::Loop(_) | LocationKind::Routine(_))
    };
    let steps: Vec<_> =
        divergence::run(proof).filter(|step| is_head(step.state.location)).take(STATES_SHOWN).collect();
    if steps.is_empty() {
        return proof.lasso().map(lasso);
    }
    // A variable that is not live may hold a value that the model has not kept up.
    let live = system.live_variables();
    let mut columns: Vec<(Term, usize)> = Vec::new();
    for location in steps.iter().map(|step| step.state.location) {
        let new =
            live[location].iter().filter(|variable| columns.iter().all(|column| column.0 != **variable));
        columns.extend(new.map(|variable| (*variable, location)).collect::<Vec<_>>());
    }
    columns.truncate(VARIABLES_SHOWN);
    columns.sort_by_key(|(variable, location)| picture.names.variable(*location, *variable));
    let heading = |(variable, location): &(Term, usize)| {
        format!("<th>{}</th>", escape(picture.names.variable(*location, *variable)))
    };
    let mut html = format!(
        "<table class=\"run\"><tr><th>step</th><th>line</th>{}<th></th></tr>\n",
        String::from_iter(columns.iter().map(heading))
    );
    for (number, step) in steps.iter().enumerate() {
        let location = step.state.location;
        let place = system.locations[location].called_at.unwrap_or(system.locations[location].position);
        html += &format!("<tr><td>{number}</td><td>{}</td>", place.line);
        for (variable, _) in &columns {
            let value = live[location].contains(variable).then(|| shortened(&step.state.value(*variable)));
            html += &format!("<td>{}</td>", value.unwrap_or_default());
        }
        let repeated = steps[..number].iter().position(|earlier| earlier.state == step.state);
        let mut remarks = vec![picture.look(step.member).title];
        remarks.extend(repeated.map(|earlier| format!("as in step {earlier}")));
        remarks.extend(
            step.choices
                .iter()
                .map(|(choice, value)| format!("choose {}", picture.names.pick(*choice, &shortened(value)))),
        );
        html += &format!("<td class=\"words\">{}</td></tr>\n", escape(remarks.join(", ")));
        if repeated.is_some() {
            break;
        }
    }
    Some(html + "</table>\n")
}

/// A run that the partition does not cover is known by the values that it draws.
fn lasso(lasso: &Lasso) -> String {
    let list = |items: Vec<String>| match items.len() {
        0 => "nothing".to_owned(),
        count if count > STATES_SHOWN => items[..STATES_SHOWN].join(", ") + ", …",
        _ => items.join(", "),
    };
    let [stem, cycle] = [&lasso.stem, &lasso.cycle].map(|draws| {
        list(
            draws
                .iter()
                .filter(|draw| draw.0.by != haltiff_ir::Drawer::Layout)
                .map(|draw| drawn(&draw.0, &draw.1))
                .collect(),
        )
    });
    format!(
        "<p class=\"run\">It draws {stem}. From then on it draws {cycle} in each round, and is back in the same state.</p>\n"
    )
}
