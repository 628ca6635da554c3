//! The frontend from end to end.

use std::path::Path;

use haltiff_graph::{Context, Program};
use haltiff_parse::error::{Fault, Obstacle, Outcome};
use haltiff_parse::source::{Compiler, Preprocessed, Source, Spliced, Token, align, align_condition};
use haltiff_parse::{Error, Options, syntax};
use haltiff_typing::tree::Unit;
use haltiff_typing::{Observation, entry, type_unit};

use crate::files::{File, Purpose};
use crate::project::Project;

/// Reads the C file at `path`. The deepest nesting that is accepted needs a stack of 512 MB.
pub fn read(path: &Path, options: &Options) -> Result<(Source, Program), Error> {
    let mut file = Expanded::read(path, options)?.typed(options)?;
    let entry = (0, entry(&mut file.unit, &options.entry).map_err(|fault| file.source.error(fault))?);
    let project = Project::link(vec![file], options.context);
    let program = match options.context {
        Context::Program => project.emit(entry, Purpose::Program, &|_| true).map_err(observation_error)?,
        Context::Library => Program {
            example: Some(Box::new(project.for_runs(entry, &|_| true))),
            ..project.for_proof(entry, &|_| true)
        },
    };
    let undefined = project.needs(0).1;
    Ok((project.into_files().remove(0).source, Program { undefined, ..program }))
}

/// One file, after the preprocessor.
pub struct Expanded {
    source: Source,
    output: Option<Preprocessed>,
}

impl Expanded {
    pub fn read(path: &Path, options: &Options) -> Result<Self, Error> {
        let source = Source::load(path)?;
        // A condition with an open bracket or comment must not reach the preprocessor.
        parsed(&Vec::from_iter(conditions(options).iter().map(Spliced::tokens)))
            .map_err(observation_error)?;
        let text = Spliced::new(&source.text);
        let original = text.tokens();
        let compiler = Compiler::new(&source, &original, options);
        let output = compiler.needs_preprocessor().then(|| compiler.preprocess()).transpose();
        Ok(Self { output: output.map_err(|fault| source.error(fault))?, source })
    }

    /// With the options, these are all that the typed file depends on.
    pub fn contents(&self) -> (&[u8], &str) {
        (&self.source.bytes, self.output.as_ref().map_or("", |output| output.program.text()))
    }

    pub fn typed(self, options: &Options) -> Result<File, Error> {
        let Self { source, output } = self;
        let (text, conditions) = (Spliced::new(&source.text), conditions(options));
        let (original, conditions) = (text.tokens(), conditions.iter().map(Spliced::tokens));
        let (expanded, headers) = output
            .as_ref()
            .map(|output| align(output.program.tokens(), &original, options.header_lines))
            .unzip();
        let conditions: Vec<_> = match &output {
            Some(output) => output
                .conditions
                .iter()
                .zip(conditions)
                .map(|(text, raw)| align_condition(text.tokens(), &raw))
                .collect(),
            None => conditions.collect(),
        };
        let observations = parsed(&conditions).map_err(observation_error)?;
        let compiler = Compiler::new(&source, &original, options);
        let unit = typed(&source, expanded.as_ref().unwrap_or(&original), &compiler, &observations, options)
            .map_err(|fault| source.error(fault))?;
        Ok(File { source, headers: headers.unwrap_or_default(), unit, integers: options.integers })
    }
}

fn conditions(options: &Options) -> Vec<Spliced> {
    options.observations.iter().map(|text| Spliced::new(&text.replace('\n', " "))).collect()
}

fn observation_error((index, fault): (usize, Fault)) -> Error {
    Error::Observation { index, column: fault.at.column.max(1), cause: fault.cause }
}

fn parsed<'a>(conditions: &[Vec<Token<'a>>]) -> Result<Vec<Observation<'a>>, (usize, Fault)> {
    let parse =
        |(index, tokens): (usize, &Vec<_>)| Observation::parse(tokens).map_err(|fault| (index, fault));
    conditions.iter().enumerate().map(parse).collect()
}

fn typed(
    source: &Source,
    tokens: &[Token<'_>],
    compiler: &Compiler,
    observations: &[Observation<'_>],
    options: &Options,
) -> Outcome<Unit> {
    let compiles = || compiler.accepts();
    let mut syntax = syntax::parse(tokens, &compiles)?;
    syntax.latin1 = source.is_latin1();
    if let Some(at) = compiler.misnumbered_line() {
        syntax.obstacle = Some(Obstacle { construct: "`__LINE__` together with `#line`".to_owned(), at });
    }
    type_unit(&syntax, observations, options, &compiles)
}
