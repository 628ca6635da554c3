//! Witnesses in GraphML 1.0.

use std::io;

use haltiff_graph::DataModel;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::automaton::{Automaton, Data};
use super::{Metadata, PRODUCER, VERSION};

/// Each key, with what it is on and its type.
const KEYS: [(&str, &str, &str); 20] = [
    ("witness-type", "graph", "string"),
    ("sourcecodelang", "graph", "string"),
    ("producer", "graph", "string"),
    ("specification", "graph", "string"),
    ("programfile", "graph", "string"),
    ("programhash", "graph", "string"),
    ("architecture", "graph", "string"),
    ("creationtime", "graph", "string"),
    ("entry", "node", "boolean"),
    ("cyclehead", "node", "boolean"),
    ("invariant", "node", "string"),
    ("invariant.scope", "node", "string"),
    ("startline", "edge", "int"),
    ("startoffset", "edge", "int"),
    ("control", "edge", "string"),
    ("enterLoopHead", "edge", "boolean"),
    ("enterFunction", "edge", "string"),
    ("assumption", "edge", "string"),
    ("assumption.scope", "edge", "string"),
    ("assumption.resultfunction", "edge", "string"),
];

pub fn document(automaton: &Automaton, kind: &str, metadata: &Metadata) -> Result<String, String> {
    let architecture = match metadata.data_model {
        DataModel::Ilp32 => "32bit",
        DataModel::Lp64 => "64bit",
    };
    let about = vec![
        ("witness-type", kind.to_owned()),
        ("sourcecodelang", "C".to_owned()),
        ("producer", format!("{PRODUCER} {VERSION}")),
        ("specification", metadata.specification.clone()),
        // XML has no way to write most control characters.
        (
            "programfile",
            metadata.file.replace(|c: char| c.is_control() && !matches!(c, '\t' | '\n'), "\u{fffd}"),
        ),
        ("programhash", metadata.hash.clone()),
        ("architecture", architecture.to_owned()),
        ("creationtime", metadata.time.clone()),
    ];
    let mut writer = Writer::new_with_indent(Vec::new(), b' ', 1);
    write(automaton, &mut writer, &about).map_err(|error| error.to_string())?;
    Ok(String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n")
}

fn write(automaton: &Automaton, writer: &mut Writer<Vec<u8>>, about: &Data) -> io::Result<()> {
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    let root = writer.create_element("graphml").with_attributes([
        ("xmlns", "http://graphml.graphdrawing.org/xmlns"),
        ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"),
    ]);
    let content = |writer: &mut Writer<Vec<u8>>| {
        KEYS.into_iter().try_for_each(|key| write_key(writer, key))?;
        let graph = writer.create_element("graph").with_attribute(("edgedefault", "directed"));
        graph.write_inner_content(|writer| write_graph(automaton, writer, about)).map(drop)
    };
    root.write_inner_content(content).map(drop)
}

fn write_graph(automaton: &Automaton, writer: &mut Writer<Vec<u8>>, about: &Data) -> io::Result<()> {
    write_data(writer, about)?;
    let nodes = automaton.nodes.iter().enumerate().map(|(id, data)| ("node", vec![("id", id)], data));
    let edges = automaton
        .edges
        .iter()
        .map(|(from, to, data)| ("edge", vec![("source", *from), ("target", *to)], data));
    for (name, references, data) in nodes.chain(edges) {
        let mut element = writer.create_element(name);
        for (attribute, node) in references {
            element = element.with_attribute((attribute, format!("q{node}").as_str()));
        }
        if data.is_empty() {
            element.write_empty()?
        } else {
            element.write_inner_content(|writer| write_data(writer, data))?
        };
    }
    Ok(())
}

fn write_key(writer: &mut Writer<Vec<u8>>, (name, on, kind): (&str, &str, &str)) -> io::Result<()> {
    let key = writer.create_element("key").with_attributes([
        ("id", name),
        ("for", on),
        ("attr.name", name),
        ("attr.type", kind),
    ]);
    if kind != "boolean" {
        return key.write_empty().map(drop);
    }
    key.write_inner_content(|writer| {
        writer.create_element("default").write_text_content(BytesText::new("false")).map(drop)
    })
    .map(drop)
}

fn write_data(writer: &mut Writer<Vec<u8>>, data: &Data) -> io::Result<()> {
    data.iter().try_for_each(|(key, value)| {
        writer
            .create_element("data")
            .with_attribute(("key", *key))
            .write_text_content(BytesText::new(value))
            .map(drop)
    })
}
