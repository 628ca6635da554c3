//! `haltiff scan`.

mod answers;
mod builds;
mod evidence;
mod input;
mod outputs;

use serde_json::Value;

use crate::Folder;

const PROJECT: &str = "benchmarks/project";
const STEP: &str = "void f(int n, int step) {\n  while (n > 0)\n    n -= step;\n}\n";

impl Folder {
    fn put(&self, name: &str, text: &str) -> &Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        self.write(name, text)
    }

    fn scan(&self, arguments: &str) -> Value {
        self.haltiff(&format!("scan --json {arguments}")).json()
    }
}

fn functions(report: &Value) -> &[Value] {
    report["functions"].as_array().unwrap()
}

/// Each function with its cause, or else its status.
fn summary(report: &Value) -> String {
    let word = |function: &Value| {
        let status = function["cause"].as_str().or(function["status"].as_str()).unwrap();
        format!("{} {status}", function["name"].as_str().unwrap())
    };
    Vec::from_iter(functions(report).iter().map(word)).join(", ")
}

fn function<'a>(report: &'a Value, name: &str) -> &'a Value {
    functions(report)
        .iter()
        .find(|function| function["name"] == name)
        .unwrap_or_else(|| panic!("no {name}: {report}"))
}

fn scanned(text: &str) -> Value {
    Folder::new().put("a.c", text).scan("a.c")
}
