//! The command line.

mod cli;

use clap::Parser;

fn main() {
    let status = cli::Arguments::parse().run();
    // Z3 may still be at work on another thread, so its static destructors must not run. It saves time too.
    signal_hook::low_level::exit(status.into())
}
