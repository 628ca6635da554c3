//! The values with which a run never ends, in words.

use crate::caller::Memory;
use haltiff_ir::caller::Probe;
use haltiff_ir::{Draw, Drawer, Int, Position, Site, System};
use haltiff_machine::Machine;

use crate::Outcome;
use crate::names::{distinct, of_inputs};
use crate::outcome::one_line;
use crate::steering::{Course, Draws};

/// Of the choices before the cycle, and of those in it, so many are shown.
const MOST_SHOWN: usize = 6;

pub(crate) struct Example {
    /// The inputs, and the choices in their order. Empty if there are none.
    pub values: String,
    /// What the run chooses, each once.
    pub choices: Vec<String>,
}

/// `head` is where each round of the endless run starts, if that is known.
pub(crate) fn example(outcome: &Outcome, head: Option<Position>) -> Option<Example> {
    let (program, proof) = (&outcome.read.as_ref()?.1, outcome.proof.as_ref()?);
    let system = proof.system();
    let Course { mut stem, mut cycle, is_whole, .. } = match proof.lasso() {
        Some(lasso) => Course::of_lasso(lasso),
        None if system.is_deterministic() || program.example.is_some() => Course::default(),
        None => Course::of_partition(proof, &Machine::new(program), head),
    };
    let is_input = |site: &Site| system.inputs.iter().any(|input| input.site == *site);
    let is_listed =
        |draw: &Draw| draw.by == Drawer::Program || (draw.by == Drawer::Outside && draw.label.is_some());
    stem.retain(|(draw, _)| !is_input(&draw.site) && is_listed(draw));
    cycle.retain(|(draw, _)| is_listed(draw));
    shorten(&mut stem, &mut cycle);

    let shown = || [&stem, &cycle].into_iter().flat_map(|draws| draws.iter().take(MOST_SHOWN));
    let mut sources: Vec<(String, u32)> = Vec::new();
    for source in shown().map(|(draw, _)| source(system, draw)) {
        sources.extend((!sources.contains(&source)).then_some(source));
    }
    let choices = distinct(sources.clone());
    let listed = |draws: &Draws| -> Vec<String> {
        let written = draws.iter().take(MOST_SHOWN).map(|(draw, value)| {
            let known = sources.iter().position(|known| *known == source(system, draw)).unwrap_or_default();
            format!("{} = {}", choices[known], drawn(draw, value))
        });
        written.chain((draws.len() > MOST_SHOWN).then(|| "…".to_owned())).collect()
    };
    let inputs = of_inputs(&system.inputs).into_iter().zip(proof.certificate().diverging_input.as_ref()?);
    let mut parts: Vec<String> = inputs
        .zip(&system.inputs)
        .map(|((name, value), input)| match input.probe {
            Some(Probe::IsSet(_)) => format!("{name} {} NULL", if value.is_zero() { "=" } else { "!=" }),
            _ => format!("{name} = {value}"),
        })
        .collect();
    let mut data =
        proof.lasso().map(|lasso| Memory::new(program, &lasso.given).describe(is_input)).unwrap_or_default();
    if data.len() > 2 * MOST_SHOWN {
        data.splice(2 * MOST_SHOWN.., ["…".to_owned()]);
    }
    parts.extend(data);
    parts.extend(listed(&stem));
    if !cycle.is_empty() {
        let then = if parts.is_empty() { "" } else { "then " };
        parts.push(format!("{then}{} again and again", listed(&cycle).join(", ")));
    } else if !is_whole && (1..=MOST_SHOWN).contains(&stem.len()) {
        parts.push("…".to_owned());
    }
    Some(Example { values: parts.join(", "), choices })
}

/// The same endless sequence, with the shortest stem and cycle.
fn shorten(stem: &mut Draws, cycle: &mut Draws) {
    let length = cycle.len();
    let repeats =
        |period: &usize| length.is_multiple_of(*period) && cycle[*period..] == cycle[..length - period];
    cycle.truncate((1..length).find(repeats).unwrap_or(length));
    let shared = stem.iter().rev().zip(cycle.iter().rev().cycle()).take_while(|(a, b)| a == b).count();
    stem.truncate(stem.len() - shared);
    let turn = shared % cycle.len().max(1);
    cycle.rotate_right(turn);
}

/// The label of a draw, and its line or 0.
fn source(system: &System, draw: &Draw) -> (String, u32) {
    let is_same =
        |site: &Site| site.offset == draw.site.offset && site.points.last() == draw.site.points.last();
    let listed = || system.choices.iter().find(|choice| choice.site.as_ref().is_some_and(is_same));
    let label = draw.label.as_deref().or_else(|| Some(listed()?.label.as_str()));
    (one_line(label.unwrap_or("an uninitialised value")), draw.call.map_or(0, |call| call.line))
}

pub(crate) fn drawn(draw: &Draw, value: &Int) -> String {
    let text = match (draw.float_bits, u64::try_from(value)) {
        (Some(32), Ok(bits)) => format!("{:?}", f32::from_bits(bits as u32)),
        (Some(_), Ok(bits)) => format!("{:?}", f64::from_bits(bits)),
        _ => return shortened(value),
    };
    text.replace("inf", "INFINITY").replace("NaN", "NAN")
}

pub(crate) fn shortened(value: &Int) -> String {
    match value.to_string() {
        digits if digits.len() > 21 => {
            format!("{}… ({} digits)", &digits[..6], digits.trim_start_matches('-').len())
        }
        digits => digits,
    }
}
