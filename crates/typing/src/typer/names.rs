//! One of C's name spaces, with its nested scopes.

use rustc_hash::FxHashMap;

pub struct Names<T> {
    /// The meanings of each name with the depths of their scopes, innermost last.
    bindings: FxHashMap<String, Vec<(usize, T)>>,
    /// The names bound below file scope, and where each open scope starts among them.
    local: Vec<String>,
    starts: Vec<usize>,
}

impl<T> Default for Names<T> {
    fn default() -> Self {
        Self { bindings: FxHashMap::default(), local: Vec::new(), starts: Vec::new() }
    }
}

impl<T> Names<T> {
    pub fn enter(&mut self) {
        self.starts.push(self.local.len());
    }

    pub fn leave(&mut self) {
        for name in self.local.drain(self.starts.pop().unwrap_or_default()..) {
            self.bindings.get_mut(&name).and_then(Vec::pop);
        }
    }

    pub fn at_file_scope(&self) -> bool {
        self.starts.is_empty()
    }

    pub fn bind(&mut self, name: &str, meaning: T) {
        let depth = self.starts.len();
        let meanings = self.bindings.entry(name.to_owned()).or_default();
        if meanings.pop_if(|(bound, _)| *bound == depth).is_none() && depth > 0 {
            self.local.push(name.to_owned());
        }
        meanings.push((depth, meaning));
    }

    pub fn get(&self, name: &str) -> Option<&T> {
        Some(&self.bindings.get(name)?.last()?.1)
    }

    /// The meaning of a name in the innermost scope itself.
    pub fn get_here(&self, name: &str) -> Option<&T> {
        let (depth, meaning) = self.bindings.get(name)?.last()?;
        (*depth == self.starts.len()).then_some(meaning)
    }

    /// The current meanings of the names bound below file scope. One may come more than once.
    pub fn locals(&self) -> impl Iterator<Item = &T> {
        self.local.iter().filter_map(|name| self.get(name))
    }
}
