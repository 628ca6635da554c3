//! Definitions for what the analysed file leaves undefined. They give the recorded answers in order.

use std::collections::BTreeMap;

use haltiff_graph::Undefined;

use super::memory::Objects;
use super::record::{Datum, Record};
use super::spelling::{comment, float_type, literal};

/// The definitions, and the statements that put the answers in place.
pub fn write(undefined: &[Undefined], record: &Record, objects: &Objects) -> (String, String) {
    let is_named = |name: &str| {
        undefined.iter().any(|known| matches!(known, Undefined::Function(known) if known == name))
    };
    // Each function that has to answer, with its first answer.
    let mut answering = BTreeMap::new();
    for answer in record.answers.iter().filter(|answer| answer.value != Datum::Any) {
        answering.entry(answer.function.as_str()).or_insert(&answer.value);
    }
    // What has no name in the file is a pointer of the caller's, and all of those share one stand-in.
    let is_callback = |name: &str| objects.has_function() && !is_named(name) && name != "fopen";
    let counts = |answer: &&super::record::Answer| {
        answering.contains_key(answer.function.as_str()) || is_callback(&answer.function)
    };
    let (cycle, answers) = (
        record.answers[..record.cycle].iter().filter(counts).count(),
        Vec::from_iter(record.answers.iter().filter(counts)),
    );

    let mut text = String::new();
    if !answers.is_empty() || objects.has_function() {
        text += &format!(
            "\n/* What the stand-ins return, in order. From number {cycle} on, the answers repeat. */\n\
             static long long haltiff_answers[{count} + 1];\n\
             static long long haltiff_callback(void) {{\n  static int next;\n  \
             if (next == {count}) next = {cycle};\n  return haltiff_answers[next < {count} ? next++ : next];\n}}\n\n",
            count = answers.len(),
        );
    }
    let functions = undefined
        .iter()
        .filter_map(|name| if let Undefined::Function(name) = name { Some(name.as_str()) } else { None });
    let library = answering.keys().copied().filter(|name| !is_named(name) && !is_callback(name));
    let aliases = answering.contains_key("fopen").then_some("fopen64");
    for (number, name) in functions.chain(library).chain(aliases).enumerate() {
        let (ty, body) = match answering
            .get(name.strip_suffix("64").filter(|_| aliases == Some(name)).unwrap_or(name))
            .map(|first| float_type(first))
        {
            None => ("long long", "return 0;".to_owned()),
            Some(None) => ("long long", "return haltiff_callback();".to_owned()),
            Some(Some((float, int))) => (
                float,
                format!("return (union {{ {int} bits; {float} value; }}){{haltiff_callback()}}.value;"),
            ),
        };
        text += &format!(
            "{ty} haltiff_stand_in_{number}(void) __asm__(\"{name}\");\n{ty} haltiff_stand_in_{number}(void) {{ {body} }}\n"
        );
    }
    for variable in undefined {
        if let Undefined::Variable(name, size) = variable {
            text += &format!("__asm__(\".comm {name}, {}, 16\");\n", size.max(&1));
        }
    }
    let statements = answers.iter().enumerate().filter_map(|(index, answer)| {
        let value = match &answer.value {
            Datum::Number(value) => literal(value),
            Datum::Float(_, bits) => format!("{bits:#x}"),
            Datum::Object(object) => format!("(long){}", objects.pointer(*object)),
            Datum::Any => return None,
        };
        Some(format!("  haltiff_answers[{index}] = {value}; /* {} */\n", comment(&answer.function)))
    });
    (text, statements.collect())
}
