//! How much memory one thread has taken, in a process where others allocate too.
//!
//! Z3 keeps no account by solver. So the growth of the process is shared out by who has touched new pages.

use std::path::{Path, PathBuf};

pub struct Meter {
    thread: PathBuf,
    start: Usage,
}

struct Usage {
    page_faults: u64,
    resident_kb: u64,
}

impl Meter {
    /// Starts to measure the calling thread, which must be new. `None` on a system that does not tell.
    pub fn start() -> Option<Self> {
        Some(Self {
            thread: Path::new("/proc/thread-self").canonicalize().ok()?,
            start: Usage::of_process()?,
        })
    }

    pub fn megabytes(&self) -> Option<u64> {
        let (now, own) = (Usage::of_process()?, page_faults(&self.thread)?);
        let grown = now.resident_kb.saturating_sub(self.start.resident_kb);
        let all = now.page_faults.saturating_sub(self.start.page_faults);
        Some(if own < all { grown * own / all } else { grown } / 1024)
    }
}

impl Usage {
    fn of_process() -> Option<Self> {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        let resident =
            status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
        Some(Self { page_faults: page_faults(Path::new("/proc/self"))?, resident_kb: resident.parse().ok()? })
    }
}

fn page_faults(task: &Path) -> Option<u64> {
    const MINOR_FAULTS_AFTER_NAME: usize = 7;
    let stat = std::fs::read_to_string(task.join("stat")).ok()?;
    stat.rsplit_once(')')?.1.split_whitespace().nth(MINOR_FAULTS_AFTER_NAME)?.parse().ok()
}
