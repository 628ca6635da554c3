//! Unique names.

use rustc_hash::FxHashMap;

/// The names given so far, each with the last suffix tried for it.
#[derive(Default)]
pub struct Names(FxHashMap<String, usize>);

impl Names {
    /// The wish in letters, digits, `_` and `.`, with a suffix if it is taken.
    pub fn claim(&mut self, wish: &str) -> String {
        let wish = wish.replace(|letter: char| !letter.is_ascii_alphanumeric() && letter != '.', "_");
        let mut name = wish.clone();
        while self.0.contains_key(&name) {
            let suffix = self.0.entry(wish.clone()).or_default();
            *suffix += 1;
            name = format!("{wish}_{suffix}");
        }
        self.0.insert(name.clone(), 1);
        name
    }

    /// Makes the names unique. A suffix never takes a name that a later one has wished for.
    pub fn claim_all<'a>(&mut self, names: impl IntoIterator<Item = &'a mut String>) {
        let mut repeated = Vec::new();
        for name in names {
            if self.0.contains_key(name) {
                repeated.push(name);
            } else {
                *name = self.claim(name);
            }
        }
        repeated.into_iter().for_each(|name| *name = self.claim(name));
    }
}
