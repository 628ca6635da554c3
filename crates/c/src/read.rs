//! The frontend from end to end.

use std::path::Path;

use crate::check::{Observation, check, entry};
use crate::error::{Fault, Obstacle, Outcome};
use crate::graph::Program;
use crate::source::{Compiler, Spliced, align, needs_preprocessor};
use crate::tree::{RoutineId, Unit};
use crate::{Error, Options, Source, build, syntax};

/// Reads the C file at `path`. The deepest nesting that is accepted needs a stack of 512 MB.
pub fn read(path: &Path, options: &Options) -> Result<(Source, Program), Error> {
    let source = Source::load(path)?;
    let observation_error = |(index, fault): (usize, Fault)| Error::Observation {
        index,
        column: fault.at.column.max(1),
        cause: fault.cause,
    };
    let conditions: Vec<_> =
        options.observations.iter().map(|text| Spliced::new(&text.replace('\n', " "))).collect();
    let parse = |(index, text): (usize, _)| {
        Observation::parse(&Spliced::tokens(text)).map_err(|fault| (index, fault))
    };
    let observations: Vec<_> =
        conditions.iter().enumerate().map(parse).collect::<Result<_, _>>().map_err(observation_error)?;
    let (unit, entry) = checked(&source, &observations, options).map_err(|fault| source.error(fault))?;
    let program = build::build(&unit, entry, options).map_err(observation_error)?;
    Ok((source, program))
}

fn checked(
    source: &Source,
    observations: &[Observation<'_>],
    options: &Options,
) -> Outcome<(Unit, RoutineId)> {
    let text = Spliced::new(&source.text);
    let original = text.tokens();
    let compiler = Compiler::new(source, &original, options);
    let compiles = || compiler.accepts();
    let output = needs_preprocessor(&original, options).then(|| compiler.preprocess()).transpose()?;
    let output = output.map(|output| Spliced::new(&output));
    let expanded = output.as_ref().map(|output| align(output.tokens(), &original));
    let mut syntax = syntax::parse(expanded.as_ref().unwrap_or(&original), &compiles)?;
    if let Some(at) = compiler.misnumbered_line() {
        syntax.obstacle = Some(Obstacle { construct: "`__LINE__` together with `#line`".to_owned(), at });
    }
    let mut unit = check(&syntax, observations, options, &compiles)?;
    let entry = entry(&mut unit, &options.entry)?;
    Ok((unit, entry))
}
