//! Witnesses in GraphML 1.0.

use std::io;

use haltiff_graph::DataModel;
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::invariants::LoopInvariant;
use super::path::{HeadKind, Path, Waypoint};
use super::{Metadata, PRODUCER, VERSION};

/// Each key, with what it is on and its type.
const KEYS: [(&str, &str, &str); 19] = [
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
    ("endline", "edge", "int"),
    ("control", "edge", "string"),
    ("enterLoopHead", "edge", "boolean"),
    ("enterFunction", "edge", "string"),
    ("assumption", "edge", "string"),
    ("assumption.resultfunction", "edge", "string"),
];

type Data = Vec<(&'static str, String)>;

/// Node 0 is the entry.
struct Automaton {
    nodes: Vec<Data>,
    edges: Vec<(usize, usize, Data)>,
}

fn flag(key: &'static str) -> (&'static str, String) {
    (key, "true".to_owned())
}

fn starts_at(line: u32) -> (&'static str, String) {
    ("startline", line.to_string())
}

fn invariant(condition: &str, function: &str) -> Data {
    let mut data = vec![("invariant", condition.to_owned()), ("invariant.scope", function.to_owned())];
    data.retain(|(_, value)| !value.is_empty());
    data
}

fn steering(waypoint: &Waypoint) -> Data {
    match waypoint {
        Waypoint::Return { closing, callee, value } => vec![
            ("endline", closing.line.to_string()),
            ("assumption", format!("\\result == {value}")),
            ("assumption.resultfunction", callee.clone()),
        ],
        Waypoint::Assumption { declaration, condition, .. } => {
            vec![starts_at(declaration.line), ("assumption", condition.clone())]
        }
    }
}

pub fn violation(metadata: &Metadata, path: &Path) -> Result<String, String> {
    let head = &path.head;
    let mut automaton = Automaton::new();
    let stem_end =
        path.stem.iter().fold(0, |node, waypoint| automaton.extend(node, steering(waypoint), Data::new()));
    let arrival = match head.kind {
        HeadKind::Recursion => vec![("enterFunction", head.function.clone())],
        HeadKind::Test(_) | HeadKind::Loop => vec![starts_at(head.line), flag("enterLoopHead")],
    };
    let marks = [vec![flag("cyclehead")], invariant(&head.recurrent_set, &head.function)].concat();
    let cycle_head = automaton.extend(stem_end, arrival.clone(), marks);
    let mut round: Vec<Data> = path.cycle.iter().map(steering).collect();
    let is_test = matches!(head.kind, HeadKind::Test(_));
    if round.is_empty() {
        // An edge without data matches any step.
        round.push(if is_test {
            vec![starts_at(head.line), ("control", "condition-true".to_owned())]
        } else {
            Data::new()
        });
    }
    let cycle_end =
        round.into_iter().fold(cycle_head, |node, step| automaton.extend(node, step, Data::new()));
    automaton.edges.push((
        cycle_end,
        cycle_head,
        if is_test { vec![flag("enterLoopHead")] } else { arrival },
    ));
    automaton.document("violation_witness", metadata)
}

pub fn correctness(metadata: &Metadata, loops: &[LoopInvariant]) -> Result<String, String> {
    let mut automaton = Automaton::new();
    // The format knows a loop by its line alone.
    for described in
        loops.chunk_by(|a, b| a.line == b.line).filter_map(|same| same.first().filter(|_| same.len() == 1))
    {
        let arrival = vec![starts_at(described.line), flag("enterLoopHead")];
        let node = automaton.extend(0, arrival, invariant(&described.invariant, &described.function));
        automaton.edges.push((node, 0, Data::new()));
    }
    automaton.document("correctness_witness", metadata)
}

impl Automaton {
    fn new() -> Self {
        Self { nodes: vec![vec![flag("entry")]], edges: Vec::new() }
    }

    /// Adds an edge to a new node, and returns that node.
    fn extend(&mut self, from: usize, edge: Data, node: Data) -> usize {
        self.edges.push((from, self.nodes.len(), edge));
        self.nodes.push(node);
        self.nodes.len() - 1
    }

    fn document(&self, kind: &str, metadata: &Metadata) -> Result<String, String> {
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
        self.write(&mut writer, &about).map_err(|error| error.to_string())?;
        Ok(String::from_utf8_lossy(&writer.into_inner()).into_owned() + "\n")
    }

    fn write(&self, writer: &mut Writer<Vec<u8>>, about: &Data) -> io::Result<()> {
        writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        let root = writer.create_element("graphml").with_attributes([
            ("xmlns", "http://graphml.graphdrawing.org/xmlns"),
            ("xmlns:xsi", "http://www.w3.org/2001/XMLSchema-instance"),
        ]);
        let content = |writer: &mut Writer<Vec<u8>>| {
            KEYS.into_iter().try_for_each(|key| write_key(writer, key))?;
            let graph = writer.create_element("graph").with_attribute(("edgedefault", "directed"));
            graph.write_inner_content(|writer| self.write_graph(writer, about)).map(drop)
        };
        root.write_inner_content(content).map(drop)
    }

    fn write_graph(&self, writer: &mut Writer<Vec<u8>>, about: &Data) -> io::Result<()> {
        write_data(writer, about)?;
        let nodes = self.nodes.iter().enumerate().map(|(id, data)| ("node", vec![("id", id)], data));
        let edges = self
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
