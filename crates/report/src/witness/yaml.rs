//! Witnesses in YAML 2.1.

use haltiff_graph::{DataModel, LoopKind};
use haltiff_ir::Position;
use serde_json::{Value, json};

use super::invariants::LoopInvariant;
use super::path::{Goal, Head, Leg, Path, Waypoint};
use super::{Metadata, PRODUCER, VERSION};

pub fn violation(metadata: &Metadata, path: &Path) -> Result<String, String> {
    let segment = |kind: &str,
                   action: &str,
                   position: Position,
                   function: Option<&str>,
                   constraint: Value| {
        let location = location(metadata, position, function);
        json!({"segment": [{"waypoint": {"type": kind, "action": action, "location": location, "constraint": constraint}}]})
    };
    let holds = |condition: &str| json!({"value": condition, "format": "c_expression"});
    let steer = |action: &str, waypoint: &Waypoint| match waypoint {
        Waypoint::Return { closing, value, .. } => {
            let constraint = json!({"value": format!("\\result == {value}"), "format": "ext_c_expression"});
            Some(segment("function_return", action, *closing, None, constraint))
        }
        Waypoint::Assumption { statement, function, condition, .. } => {
            Some(segment("assumption", action, (*statement)?, Some(function), holds(condition)))
        }
    };
    let steering =
        |action, legs| Vec::from_iter(waypoints(legs).iter().filter_map(|waypoint| steer(action, waypoint)));
    let (mut stem, mut cycle) = (steering("follow", &path.stem), steering("cycle", &path.passes[0]));
    // A stem that ends with a round of the cycle need not say it twice.
    let last_round = steering("follow", &path.passes[0]);
    if stem.ends_with(&last_round) {
        stem.truncate(stem.len() - last_round.len());
    }
    if cycle.is_empty() {
        let Head { position, function, test_holds, statement, .. } = &path.head;
        cycle.push(match statement {
            _ if *test_holds => {
                segment("branching", "cycle", *position, Some(function), json!({"value": "true"}))
            }
            Some(statement) => segment("assumption", "cycle", *statement, Some(function), holds("1")),
            None => {
                return Err(format!(
                    "the cycle at line {} has no statement in the file's own text",
                    position.line
                ));
            }
        });
    }
    document("violation_sequence", metadata, [stem, cycle].concat())
}

/// An assumption holds at the statement after its declaration, so after the calls in that declaration. A
/// statement is passed once, so the assumptions before it are one waypoint.
fn waypoints(legs: &[Leg]) -> Vec<Waypoint> {
    let mut found: Vec<Waypoint> = Vec::new();
    for leg in legs {
        let Goal::Steer(next) = &leg.goal else { continue };
        let mut index = found.len();
        match (found.last_mut(), next) {
            (
                Some(Waypoint::Assumption { declaration, statement: Some(statement), .. }),
                Waypoint::Return { closing, .. },
            ) if (*declaration..*statement).contains(closing) => {
                index -= 1;
            }
            (
                Some(Waypoint::Assumption { declaration, statement, condition, .. }),
                Waypoint::Assumption { declaration: later, statement: same, condition: more, .. },
            ) if statement == same && *declaration < *later => {
                (*declaration, *condition) = (*later, format!("{condition} && {more}"));
                continue;
            }
            _ => {}
        }
        found.insert(index, next.clone());
    }
    found
}

pub fn correctness(metadata: &Metadata, loops: &[LoopInvariant]) -> Result<String, String> {
    let mut entries = Vec::new();
    for described in loops {
        let location = location(metadata, described.position, Some(&described.function));
        let mut add = |kind: &str, value: &str, format: &str| {
            entries.push(
                json!({"invariant": {"type": kind, "location": location, "value": value, "format": format}}),
            );
        };
        let kind = if described.kind == LoopKind::Label { "location_invariant" } else { "loop_invariant" };
        add(kind, &described.invariant, "c_expression");
        if let Some(transition) = &described.transition {
            add("loop_transition_invariant", transition, "ext_c_expression");
        }
    }
    document("invariant_set", metadata, entries)
}

fn location(metadata: &Metadata, position: Position, function: Option<&str>) -> Value {
    let mut location = json!({"file_name": metadata.file, "line": position.line, "column": position.column});
    if let Some(function) = function {
        location["function"] = json!(function);
    }
    location
}

fn document(kind: &str, metadata: &Metadata, content: Vec<Value>) -> Result<String, String> {
    let Metadata { file, hash, specification, data_model, time } = metadata;
    let entry = json!({
        "entry_type": kind,
        "metadata": {
            "format_version": "2.1",
            "uuid": uuid::Uuid::new_v4().to_string(),
            "creation_time": time,
            "producer": {"name": PRODUCER, "version": VERSION},
            "task": {
                "input_files": [file],
                "input_file_hashes": {file: hash},
                "specification": specification,
                "data_model": match data_model {
                    DataModel::Ilp32 => "ILP32",
                    DataModel::Lp64 => "LP64",
                },
                "language": "C",
            },
        },
        "content": content,
    });
    let text = serde_norway::to_string(&[entry]).map_err(|error| error.to_string())?;
    // The library writes YAML 1.2. A reader of YAML 1.1 would take the bare time for a date, not a string.
    Ok(text.replacen(&format!("creation_time: {time}"), &format!("creation_time: '{time}'"), 1))
}
