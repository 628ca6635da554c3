//! The forms of a scan's report.

mod json;
mod page;
mod sarif;
mod text;

pub use json::{FORMAT, json};
pub use page::page;
pub use sarif::sarif;
pub use text::{counts, text};
