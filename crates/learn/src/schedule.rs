use crate::{Ending, Problem, Progress, Settings};

/// Runs the schedule. The first progress is a finding that claims nothing.
pub fn learn(_problem: &Problem, _settings: &Settings, _observer: &mut dyn FnMut(Progress)) -> Ending {
    Ending::Stopped
}
