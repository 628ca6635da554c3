//! The part of the generated programs that uses memory. Every pointer is valid at all times.

use crate::generate::Generator;

pub const DECLARATIONS: &str = "
struct @node { char tag; int pair[2]; long wide; struct @node *next; int *aim; };
int @x = 1, @y, @array[4] = { 1, [2] = 7 }, *@p = &@x, *@q = @array + 2, *@heap;
short @grid[2][3] = { { 1, 2 }, { 4, 5, -6 } };
char @text[8] = \"hello\";
struct @node @last = { 'z', { 3, 4 }, -5, &@last, &@y }, @first = { .next = &@last, .aim = &@x };
struct @node *@at = &@first, *@made;
union { unsigned long long whole; int halves[2]; unsigned char bytes[8]; short low; } @mixed = { 0x102030405 };
struct @node @bump(struct @node copy, int by) { copy.pair[1] ^= by; return copy; }
void @swap(int *a, int *b) { int kept = *a; *a = *b; *b = kept; }
";

pub const SET_UP: &str = "@heap = calloc(4, sizeof(int)); @made = malloc(sizeof *@made); *@made = @first;\n";

impl Generator {
    /// A number below the power of two, on which no side effect has any influence.
    fn index(&mut self, limit: u8) -> String {
        let fixed = self.rng.choice(&self.fixed).unwrap();
        if self.rng.u8(..3) == 0 {
            format!("({fixed} & {})", limit - 1)
        } else {
            self.rng.u8(..limit).to_string()
        }
    }

    /// An integer in memory.
    pub fn cell(&mut self) -> String {
        match self.rng.u8(..12) {
            0..4 => self.pick(&["@x", "@y", "(*@p)", "(*@q)", "(*@at->aim)"]).to_owned(),
            4..6 => format!("({})", self.int_cell()),
            6..8 => format!("({})->{}", self.node(), self.pick(&["tag", "wide", "pair[0]", "pair[1]"])),
            8 => format!("@grid[{}][{} + {}]", self.index(2), self.index(2), self.rng.u8(..2)),
            9 => format!("{}[{}]", self.pick(&["@text", "@mixed.bytes"]), self.index(8)),
            10 => self.pick(&["@mixed.whole", "@mixed.low"]).to_owned(),
            _ => format!("((unsigned char *){})[{}]", self.pointer(), self.index(4)),
        }
    }

    fn int_cell(&mut self) -> String {
        match self.rng.u8(..5) {
            0 => format!("@array[{}]", self.index(4)),
            1 => format!("*(@heap + 3 - {})", self.index(4)),
            2 => format!("@mixed.halves[{}]", self.index(2)),
            3 => format!("({})->pair[{}]", self.node(), self.index(2)),
            _ => self.pick(&["@x", "@y"]).to_owned(),
        }
    }

    /// A pointer to an `int`.
    fn pointer(&mut self) -> String {
        match self.rng.u8(..6) {
            0..2 => self.pick(&["@p", "@q", "@at->aim"]).to_owned(),
            2 => format!("(int *)((unsigned long)@array + 4 * {})", self.index(4)),
            _ => format!("&{}", self.int_cell()),
        }
    }

    fn node(&mut self) -> &'static str {
        self.pick(&["&@first", "&@last", "@at", "@at", "@made", "@at->next"])
    }

    pub fn memory_statement(&mut self) -> String {
        let pointer = self.pick(&["@p", "@q", "@at->aim"]);
        let (cell, value) = (self.cell(), self.pure(1));
        match self.rng.u8(..16) {
            0..2 => format!("{pointer} = {};", self.pointer()),
            2 => format!("{pointer} = {value} ? {} : {};", self.pointer(), self.pointer()),
            3 => format!("{} = {};", self.pick(&["@at", "@at->next", "@made->next"]), self.node()),
            4 => format!("*{} = *{};", self.node(), self.node()),
            5 => format!("{{ struct @node n = @bump(*{}, {value}); *{} = n; }}", self.node(), self.node()),
            6 => format!("@swap({}, {});", self.pointer(), self.pointer()),
            7 => format!("{cell} = {} == {};", self.pointer(), self.pointer()),
            8 => format!("{cell} = &@array[{}] - &@array[{}];", self.index(4), self.index(4)),
            9 => format!("memset({}, {value}, {});", self.pointer(), self.rng.u8(..=4)),
            10 => format!(
                "memmove({}, @array + 1, {});",
                self.pick(&["@array", "@heap", "&@mixed"]),
                self.rng.u8(..=8)
            ),
            11 => format!("{{ int *from = {}; memcpy(&{pointer}, &from, sizeof from); }}", self.pointer()),
            12 => format!("for (int *e = @array; e < @array + 4; e++) *e ^= {value};"),
            13 => format!(
                "{{ int own[2] = {{ {value} }}; @swap(own + {}, {pointer}); {cell} = own[0]; }}",
                self.index(2)
            ),
            14 => format!(
                "{{ int *f = ({})->pair; @at = (struct @node *)((char *)f - (long)((struct @node *)0)->pair); }}",
                self.node()
            ),
            _ => format!(
                "{{ void (*f)(int *, int *) = @swap; int *n = malloc(4); *n = {value}; f(n, {pointer}); free(n); }}"
            ),
        }
    }
}
