//! Witnesses in YAML 2.1.

use haltiff_graph::DataModel;
use haltiff_ir::Position;
use serde_json::{Value, json};

use super::invariants::LoopInvariant;
use super::path::{HeadKind, Path, Waypoint};
use super::{Metadata, PRODUCER, VERSION};

pub fn violation(metadata: &Metadata, path: &Path) -> Result<String, String> {
    let segment = |kind: &str, action: &str, position: Position, constraint: Value| {
        let location = location(metadata, position);
        json!({"segment": [{"waypoint": {"type": kind, "action": action, "location": location, "constraint": constraint}}]})
    };
    let holds = |condition: &str| json!({"value": condition, "format": "c_expression"});
    let steer = |action: &str, waypoint: &Waypoint| match waypoint {
        Waypoint::Return { closing, value, .. } => {
            let constraint = json!({"value": format!("\\result == {value}"), "format": "ext_c_expression"});
            segment("function_return", action, *closing, constraint)
        }
        Waypoint::Assumption { statement, condition, .. } => {
            segment("assumption", action, *statement, holds(condition))
        }
    };
    let mut segments: Vec<Value> = path.stem.iter().map(|waypoint| steer("follow", waypoint)).collect();
    segments.extend(path.cycle.iter().map(|waypoint| steer("cycle", waypoint)));
    match (path.head.kind, path.head.statement) {
        _ if !path.cycle.is_empty() => {}
        (HeadKind::Test(keyword), _) => {
            segments.push(segment("branching", "cycle", keyword, json!({"value": "true"})))
        }
        (_, Some(statement)) => segments.push(segment("assumption", "cycle", statement, holds("1"))),
        (_, None) => {
            return Err(format!(
                "the cycle at line {} has no statement in the file's own text",
                path.head.line
            ));
        }
    }
    document("violation_sequence", metadata, segments)
}

pub fn correctness(metadata: &Metadata, loops: &[LoopInvariant]) -> Result<String, String> {
    let mut entries = Vec::new();
    for described in loops {
        let mut location = location(metadata, described.position);
        location["function"] = json!(described.function);
        let place = if described.at_test { "loop" } else { "location" };
        let mut add = |kind: &str, value: &str, format: &str| {
            let kind = format!("{place}_{kind}");
            entries.push(
                json!({"invariant": {"type": kind, "location": location, "value": value, "format": format}}),
            );
        };
        add("invariant", &described.invariant, "c_expression");
        add("transition_invariant", described.transition.as_ref()?, "ext_c_expression");
    }
    document("invariant_set", metadata, entries)
}

fn location(metadata: &Metadata, position: Position) -> Value {
    json!({"file_name": metadata.file, "line": position.line, "column": position.column})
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
