//! Random C programs that end, and that have no undefined or unspecified behaviour under `-fwrapv`.
//!
//! Every name at file level starts with `@`, for which a prefix is put in later.

use std::fmt::Write;

use fastrand::Rng;

/// The parameters of `@run`, beside the number of the value that it is to return.
pub const INPUTS: usize = 3;

pub const TYPES: [&str; 14] = [
    "_Bool",
    "char",
    "signed char",
    "unsigned char",
    "short",
    "unsigned short",
    "int",
    "int",
    "unsigned",
    "long",
    "unsigned long",
    "long long",
    "unsigned long long",
    "enum @colour",
];

const CONSTANTS: [&str; 20] = [
    "127",
    "128",
    "255",
    "0400",
    "32767",
    "65535u",
    "2147483647",
    "2147483648",
    "0x80000000",
    "4294967295u",
    "(-2147483647 - 1)",
    "0x7fffffffffffffff",
    "0xffffffffffffffffull",
    "1L",
    "3UL",
    "'a'",
    "'\\xff'",
    "@RED",
    "@BLUE",
    "sizeof(long)",
];

/// What an expression may name. Operands whose order is open get pools that do not overlap.
#[derive(Clone)]
pub enum Place {
    Named(String),
    /// Everything that a pointer may reach.
    Memory,
}

pub struct Generator {
    pub rng: Rng,
    with_memory: bool,
    /// Whether most arithmetic keeps clear of signed overflow.
    tame: bool,
    places: Vec<Place>,
    /// Variables that no expression writes.
    pub fixed: Vec<String>,
    pure_functions: Vec<String>,
    functions: Vec<String>,
    /// The jumps that are allowed here.
    jumps: Vec<String>,
    names: usize,
}

/// The source of `unsigned long long @run(int which, long long, long long, long long)` and all that it needs.
pub fn program(seed: u64, with_memory: bool) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut generator = Generator {
        tame: rng.bool(),
        rng,
        with_memory,
        places: Vec::new(),
        fixed: Vec::new(),
        pure_functions: Vec::new(),
        functions: Vec::new(),
        jumps: Vec::new(),
        names: 0,
    };
    generator.file()
}

impl Generator {
    pub fn pick<'a>(&mut self, options: &[&'a str]) -> &'a str {
        options[self.rng.usize(..options.len())]
    }

    pub fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    fn file(&mut self) -> String {
        let mut text = format!("enum @colour {{ @RED = {}, @GREEN, @BLUE = 70 }};\n", self.rng.i8(-2..3));
        let name = self.name("@pure");
        text += &self.function(&name, false);
        self.pure_functions.push(name);
        for _ in 0..self.rng.usize(1..3) {
            let (name, int, value) = (self.name("@g"), self.pick(&TYPES), self.constant());
            writeln!(text, "{int} {name} = {value};").unwrap();
            self.places.push(Place::Named(name));
        }
        if self.rng.u8(..3) == 0 {
            let (a, b) = (self.rng.u8(1..=20), self.rng.u8(1..=32));
            writeln!(text, "struct {{ int a : {a}; unsigned b : {b}; _Bool c : 1; }} @bits = {{ -1, 1 }};")
                .unwrap();
            self.places.extend(["@bits.a", "@bits.b", "@bits.c"].map(|name| Place::Named(name.to_owned())));
        }
        if self.with_memory {
            text += crate::memory::DECLARATIONS;
            self.places.extend([Place::Memory]);
        }
        for _ in 0..self.rng.usize(..3) {
            let name = self.name("@f");
            let recursive = self.with_memory && self.rng.u8(..3) == 0;
            text += &self.function(&name, recursive);
            self.functions.push(name);
        }
        text + &self.entry()
    }

    /// A function of a small depth and two integers.
    fn function(&mut self, name: &str, recursive: bool) -> String {
        let outer = self.places.len();
        let [result, first, second] = [(); 3].map(|()| self.pick(&TYPES));
        self.fixed = vec!["depth".to_owned()];
        self.places.extend(["x", "y"].map(|name| Place::Named(name.to_owned())));
        self.jumps = vec![format!("return {};", self.pure(1))];
        let mut body = self.statements(1);
        if recursive {
            let (a, b) = (self.pure(1), self.pure(1));
            body += &format!("if (depth > 0) x = {name}(depth - 1, {a}, {b});\n{}", self.statements(0));
        }
        let value = self.expression(&self.places.clone(), 2, true);
        self.places.truncate(outer);
        format!("{result} {name}(int depth, {first} x, {second} y) {{\n{body}return {value};\n}}\n")
    }

    fn entry(&mut self) -> String {
        let mut text =
            "unsigned long long @run(int which, long long in0, long long in1, long long in2) {\n".to_owned();
        self.fixed = (0..INPUTS).map(|input| format!("in{input}")).collect();
        self.jumps.clear();
        if self.with_memory {
            text += crate::memory::SET_UP;
        }
        for input in 0..INPUTS {
            let (name, int) = (self.name("v"), self.pick(&TYPES));
            writeln!(text, "{int} {name} = in{input};").unwrap();
            self.places.push(Place::Named(name));
        }
        text += &(self.statements(2) + &self.statements(1));
        if self.with_memory {
            // One value at a time, so that one that the system does not track spoils no other.
            for which in 0..crate::CASES {
                let pool = if which % 3 == 0 { self.places.clone() } else { vec![Place::Memory] };
                writeln!(text, "if (which == {which}) return {};", self.lvalue(&pool).0).unwrap();
            }
        }
        text += "unsigned long long sum = 0;\n";
        for place in &self.places {
            if let Place::Named(name) = place {
                writeln!(text, "sum = sum * 31 + {name};").unwrap();
            }
        }
        text + "return sum;\n}\n"
    }

    pub fn statements(&mut self, depth: u32) -> String {
        (0..self.rng.usize(1..=3)).map(|_| self.statement(depth) + "\n").collect()
    }

    /// Statements in which there are more ways to jump, and perhaps a counter to read.
    fn body(&mut self, depth: u32, jumps: &[&str], counter: Option<&str>) -> String {
        let (outer_jumps, outer_fixed) = (self.jumps.len(), self.fixed.len());
        self.jumps.extend(jumps.iter().map(|jump| (*jump).to_owned()));
        self.fixed.extend(counter.map(str::to_owned));
        let text = self.statements(depth - 1);
        self.jumps.truncate(outer_jumps);
        self.fixed.truncate(outer_fixed);
        text
    }

    fn statement(&mut self, depth: u32) -> String {
        let pool = self.places.clone();
        let has_memory = pool.iter().any(|place| matches!(place, Place::Memory));
        match self.rng.u8(..if depth == 0 { 8 } else { 16 }) {
            0 if !self.jumps.is_empty() => {
                let jump = self.rng.choice(&self.jumps).unwrap().clone();
                format!("if ({}) {jump}", self.expression(&pool, 2, true))
            }
            1 if !self.functions.is_empty() => {
                let callee = self.rng.choice(&self.functions).unwrap().clone();
                let callee = if has_memory && self.rng.bool() { format!("(*&{callee})") } else { callee };
                let (target, levels) = (self.lvalue(&pool).0, self.rng.u8(..3));
                format!(
                    "{{ long long r = {callee}({levels}, {}, {}); {target} = r; }}",
                    self.pure(1),
                    self.pure(1)
                )
            }
            2..5 if has_memory => self.memory_statement(),
            0..8 => self.assignment(&pool, 3) + ";",
            8..10 => {
                let condition = self.expression(&pool, 2, true);
                format!(
                    "if ({condition}) {{\n{}}} else {{\n{}}}",
                    self.statements(depth - 1),
                    self.statements(0)
                )
            }
            10..13 => self.repetition(depth),
            13 => {
                let mut text = format!("switch (({}) % 4) {{\n", self.expression(&pool, 2, true));
                let mut labels = ["case 0", "case 1", "case -1", "case 2 ... 3", "default"];
                self.rng.shuffle(&mut labels);
                for label in &labels[..self.rng.usize(1..4)] {
                    let end = self.pick(&["break;", ""]);
                    writeln!(text, "{label}: {}{end}", self.body(1, &["break;"], None)).unwrap();
                }
                text + "}"
            }
            14 => {
                let label = self.name("out");
                format!("{{\n{}}}\n{label}: ;", self.body(depth, &[&format!("goto {label};")], None))
            }
            _ => {
                let (name, int) = (self.name("w"), self.pick(&TYPES));
                // A static variable would make a function impure.
                let is_static = !self.pure_functions.is_empty() && self.rng.u8(..3) == 0;
                let (storage, value) =
                    if is_static { ("static ", self.constant()) } else { ("", self.pure(2)) };
                self.places.push(Place::Named(name.clone()));
                let body = self.statements(depth - 1);
                self.places.pop();
                format!("{{\n{storage}{int} {name} = {value};\n{body}}}")
            }
        }
    }

    fn repetition(&mut self, depth: u32) -> String {
        let (i, label, rounds) = (self.name("i"), self.name("again"), self.rng.u8(1..5));
        let kind = self.rng.u8(..5);
        let body = self.body(depth, if kind == 0 { &[] } else { &["break;", "continue;"] }, Some(&i));
        match kind {
            0 => format!("{{ int {i} = 0;\n{label}: {body}if (++{i} < {rounds}) goto {label}; }}"),
            1 => format!("for (int {i} = 0; {i} < {rounds}; {i}++) {{\n{body}}}"),
            2 => {
                format!("{{ unsigned char {i} = {rounds};\nwhile ({i}-- && {}) {{\n{body}}} }}", self.pure(1))
            }
            3 => format!("{{ long {i} = 0;\ndo {{\n{body}}} while (++{i} < {rounds}); }}"),
            _ => {
                let (enters, first) = (self.pure(1), self.statement(0));
                format!(
                    "{{ int {i} = 0; if ({enters}) goto {label};\nwhile ({i}++ < {rounds}) {{ {first}\n{label}: {body}}} }}"
                )
            }
        }
    }

    /// One of the places, and the others.
    fn lvalue(&mut self, pool: &[Place]) -> (String, Vec<Place>) {
        let memory = pool.iter().position(|place| matches!(place, Place::Memory));
        let index = memory.filter(|_| self.rng.u8(..3) == 0).unwrap_or_else(|| self.rng.usize(..pool.len()));
        let mut others = pool.to_vec();
        match others.remove(index) {
            Place::Named(name) => (name, others),
            Place::Memory => (self.cell(), others),
        }
    }

    fn assignment(&mut self, pool: &[Place], depth: u32) -> String {
        let (target, others) = self.lvalue(pool);
        let value = if self.rng.bool() {
            self.expression(&others, depth, true)
        } else {
            self.expression(pool, depth, false)
        };
        match self.rng.u8(..10) {
            0 => format!("{}{target}", self.pick(&["++", "--"])),
            1 => format!("{target}{}", self.pick(&["++", "--"])),
            2..6 => {
                let (operator, value) = self.operation(value);
                format!("{target} {operator}= {value}")
            }
            _ => format!("{target} = {value}"),
        }
    }

    /// An arithmetic operator, and a right operand with which it cannot trap.
    fn operation(&mut self, right: String) -> (&'static str, String) {
        let operator = self.pick(&["+", "+", "-", "-", "*", "/", "%", "<<", ">>", "&", "|", "^"]);
        let right = match (operator, self.rng.u8(..3)) {
            ("/" | "%", 0) => format!("(({right} & 63) + 1)"),
            ("/" | "%", 1) => format!("(-2 - (int)({right} & 7))"),
            ("/" | "%", _) => self.pick(&["2", "3u", "-5", "10L", "256"]).to_owned(),
            ("<<" | ">>", 0) => self.rng.u8(..if self.tame { 4 } else { 32 }).to_string(),
            ("<<" | ">>", _) => format!("({right} & {})", if self.tame { 3 } else { 31 }),
            ("+" | "-" | "*", _) if self.tame => format!("({right} % 9)"),
            _ => right,
        };
        (operator, right)
    }

    fn constant(&mut self) -> String {
        if self.rng.u8(..3) == 0 {
            self.pick(&CONSTANTS).to_owned()
        } else {
            format!("({})", self.rng.i8(-4..12))
        }
    }

    pub fn pure(&mut self, depth: u32) -> String {
        self.expression(&self.places.clone(), depth, false)
    }

    /// Two operands that may be evaluated in any order.
    fn unordered(&mut self, pool: &[Place], depth: u32, effects: bool) -> (String, String) {
        if effects && self.rng.bool() {
            let (left, right): (Vec<_>, Vec<_>) = pool.iter().cloned().partition(|_| self.rng.bool());
            (self.expression(&left, depth, true), self.expression(&right, depth, true))
        } else {
            (self.expression(pool, depth, false), self.expression(pool, depth, false))
        }
    }

    fn expression(&mut self, pool: &[Place], depth: u32, effects: bool) -> String {
        if depth == 0 || self.rng.u8(..5) == 0 {
            return match self.rng.u8(..8) {
                0 => self.rng.choice(&self.fixed).unwrap().clone(),
                1..6 if !pool.is_empty() => self.lvalue(pool).0,
                _ => self.constant(),
            };
        }
        let depth = depth - 1;
        let part = |this: &mut Self| this.expression(pool, depth, effects);
        let text = match self.rng.u8(..20) {
            0..2 => format!("{} {}", self.pick(&["-", "~", "!", "+"]), part(self)),
            2..4 => format!("({}){}", self.pick(&TYPES), part(self)),
            4..6 => format!("{} {} {}", part(self), self.pick(&["&&", "||", "&&", "||", ","]), part(self)),
            6 => format!("{} ? {} : {}", part(self), part(self), part(self)),
            7 => {
                let (name, int) = (self.name("t"), self.pick(&TYPES));
                format!("{{ {int} {name} = {}; if ({}) {name} = ~{name}; {name}; }}", part(self), part(self))
            }
            8 if !self.pure_functions.is_empty() => {
                let (a, b) = self.unordered(pool, depth, effects);
                format!("{}(0, {a}, {b})", self.rng.choice(&self.pure_functions).unwrap())
            }
            9..11 if effects && !pool.is_empty() => self.assignment(pool, depth),
            11..14 => {
                let (left, right) = self.unordered(pool, depth, effects);
                format!("{left} {} {right}", self.pick(&["<", "<=", ">", ">=", "==", "!="]))
            }
            14 if self.rng.u8(..4) == 0 => format!("sizeof(+{})", part(self)),
            15 if self.with_memory && self.rng.u8(..3) == 0 => {
                let (left, right) = self.unordered(pool, depth, effects);
                format!(
                    "(long)((short){left} / 0.3f {} (short){right} * 0.1)",
                    self.pick(&["+", "-", "*", "<"])
                )
            }
            _ => {
                let (left, right) = self.unordered(pool, depth, effects);
                let (operator, right) = self.operation(right);
                format!("{left} {operator} {right}")
            }
        };
        format!("({text})")
    }
}
