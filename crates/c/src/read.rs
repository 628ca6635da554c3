//! The frontend from end to end.

use std::path::Path;

use haltiff_graph::Program;
use haltiff_parse::error::{Fault, Obstacle, Outcome};
use haltiff_parse::source::{Compiler, Spliced, Token, align, align_condition};
use haltiff_parse::{Error, Options, syntax};
use haltiff_typing::tree::{RoutineId, Unit};
use haltiff_typing::{Observation, entry, type_unit};

use crate::{Source, emit};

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
    let conditions: Vec<_> = conditions.iter().map(Spliced::tokens).collect();
    // A condition with an open bracket or comment must not reach the preprocessor.
    parsed(&conditions).map_err(observation_error)?;

    let text = Spliced::new(&source.text);
    let original = text.tokens();
    let compiler = Compiler::new(&source, &original, options);
    let output = compiler.needs_preprocessor().then(|| compiler.preprocess()).transpose();
    let output = output.map_err(|fault| source.error(fault))?;
    let expanded = output.as_ref().map(|output| align(output.program.tokens(), &original));
    let conditions = match &output {
        Some(output) => output
            .conditions
            .iter()
            .zip(&conditions)
            .map(|(text, raw)| align_condition(text.tokens(), raw))
            .collect(),
        None => conditions,
    };
    let observations = parsed(&conditions).map_err(observation_error)?;
    let (unit, entry) =
        checked(&source, expanded.as_ref().unwrap_or(&original), &compiler, &observations, options)
            .map_err(|fault| source.error(fault))?;
    let program = emit::program(&unit, entry, options).map_err(observation_error)?;
    Ok((source, program))
}

fn parsed<'a>(conditions: &[Vec<Token<'a>>]) -> Result<Vec<Observation<'a>>, (usize, Fault)> {
    let parse =
        |(index, tokens): (usize, &Vec<_>)| Observation::parse(tokens).map_err(|fault| (index, fault));
    conditions.iter().enumerate().map(parse).collect()
}

fn checked(
    source: &Source,
    tokens: &[Token<'_>],
    compiler: &Compiler,
    observations: &[Observation<'_>],
    options: &Options,
) -> Outcome<(Unit, RoutineId)> {
    let compiles = || compiler.accepts();
    let mut syntax = syntax::parse(tokens, &compiles)?;
    syntax.latin1 = source.is_latin1();
    if let Some(at) = compiler.misnumbered_line() {
        syntax.obstacle = Some(Obstacle { construct: "`__LINE__` together with `#line`".to_owned(), at });
    }
    let mut unit = type_unit(&syntax, observations, options, &compiles)?;
    let entry = entry(&mut unit, &options.entry)?;
    Ok((unit, entry))
}
