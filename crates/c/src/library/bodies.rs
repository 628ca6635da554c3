//! Library functions written in C. `unsigned long` is as wide as `size_t` in both data models.

const DEFINITIONS: &str = include_str!("bodies.c");

/// Defines `atexit`, and then the function that runs the handlers.
pub const EXIT_HANDLERS: &str = include_str!("exit_handlers.c");

/// The text that defines a function. Definitions are set apart by empty lines, and use only built-ins.
pub fn body(name: &str) -> Option<&'static str> {
    let defines = |text: &&str| {
        let head = text.split('(').next().unwrap_or_default();
        head.rsplit([' ', '*']).next() == Some(name)
    };
    DEFINITIONS.split("\n\n").find(defines)
}
