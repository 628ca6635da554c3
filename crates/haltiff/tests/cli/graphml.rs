//! Reads a GraphML witness.

use std::collections::BTreeMap;

use quick_xml::Reader;
use quick_xml::events::Event;

/// The attributes and data of an element.
pub type Element = BTreeMap<String, String>;

/// The graph, its nodes and its edges, in the order of the file.
pub fn elements(graphml: &str) -> Vec<Element> {
    let (mut reader, mut found) = (Reader::from_str(graphml), Vec::<Element>::new());
    loop {
        let tag = match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => tag,
            Event::Eof => return found,
            _ => continue,
        };
        let attributes = tag.attributes().map(Result::unwrap);
        let attributes: Element =
            attributes.map(|pair| (pair.key.as_ref().to_owned(), pair.value.to_string())).collect();
        match tag.name().as_ref() {
            "graph" | "node" | "edge" => found.push(attributes),
            "data" => {
                let key = &attributes["key"];
                assert!(graphml.contains(&format!("<key id=\"{key}\"")), "{key} is not declared");
                let text = reader.read_text(tag.name()).unwrap();
                found
                    .last_mut()
                    .unwrap()
                    .insert(key.clone(), quick_xml::escape::unescape(&text).unwrap().into_owned());
            }
            _ => {}
        }
    }
}

pub struct Lasso {
    pub stem: Vec<Element>,
    pub cycle: Vec<Element>,
    pub head: Element,
}

impl Lasso {
    /// The cycle has the edges that can be reached from its head.
    pub fn of(graphml: &str) -> Self {
        let all = elements(graphml);
        let [head] = Vec::from_iter(all.iter().filter(|node| node.contains_key("cyclehead")))[..] else {
            panic!("not exactly one cycle head in {graphml}")
        };
        let (mut stem, mut cycle) =
            (Vec::from_iter(all.iter().filter(|edge| edge.contains_key("source")).cloned()), Vec::new());
        let mut nodes = vec![head["id"].clone()];
        while let Some(next) = stem.iter().position(|edge| nodes.contains(&edge["source"])) {
            nodes.push(stem[next]["target"].clone());
            cycle.push(stem.remove(next));
        }
        Self { stem, cycle, head: head.clone() }
    }

    /// The edges that lead to the head.
    pub fn arrivals<'a>(&'a self, edges: &'a [Element]) -> impl Iterator<Item = &'a Element> {
        edges.iter().filter(|edge| edge["target"] == self.head["id"])
    }
}

/// In their order. Several edges with one assumption may lead to one node.
pub fn assumptions(edges: &[Element]) -> Vec<&str> {
    let mut steering = Vec::from_iter(edges.iter().filter(|edge| edge.contains_key("assumption")));
    steering.dedup_by_key(|edge| &edge["target"]);
    steering.into_iter().map(|edge| edge["assumption"].as_str()).collect()
}
