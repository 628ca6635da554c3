//! Measures and ends the descendants of this process, through Linux's `/proc` and system calls.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Duration;
use std::{fs, io, thread};

#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub cpu_seconds: f64,
    pub megabytes: f64,
}

impl Usage {
    pub fn max(self, other: Self) -> Self {
        Self {
            cpu_seconds: self.cpu_seconds.max(other.cpu_seconds),
            megabytes: self.megabytes.max(other.megabytes),
        }
    }
}

/// Makes this process the parent of every orphan below it, so that none can leave the tree.
pub fn adopt_orphans() -> io::Result<()> {
    // SAFETY: the call takes only integers.
    succeeded(unsafe { libc::prctl(libc::PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) })
}

/// Has the kernel end the command's process if this one is killed.
pub fn tie_to_this_process(command: &mut Command) {
    // SAFETY: between fork and exec the closure makes one system call, and neither allocates nor locks.
    unsafe { command.pre_exec(|| succeeded(libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL, 0, 0, 0))) };
}

fn succeeded(result: libc::c_int) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// The CPU time so far and the resident memory now, summed over the tree.
pub fn sample() -> Usage {
    // SAFETY: the calls take only integers.
    let (ticks_per_second, page_bytes) =
        unsafe { (libc::sysconf(libc::_SC_CLK_TCK) as f64, libc::sysconf(libc::_SC_PAGESIZE) as f64) };
    let tree = descendants();
    Usage {
        cpu_seconds: tree.iter().map(|process| process.ticks as f64).sum::<f64>() / ticks_per_second,
        megabytes: tree.iter().map(|process| process.pages as f64).sum::<f64>() * page_bytes / 1e6,
    }
}

/// Kills every descendant. Gives their total CPU time and the peak memory of the largest.
pub fn end() -> Usage {
    loop {
        // SAFETY: a null pointer for the status is allowed.
        match unsafe { libc::waitpid(-1, std::ptr::null_mut(), libc::WNOHANG) } {
            ..0 => break,
            0 => {
                kill();
                thread::sleep(Duration::from_millis(2));
            }
            _ => {}
        }
    }
    // SAFETY: `rusage` is plain integers, and the pointer is valid for the call.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + time.tv_usec as f64 / 1e6;
    Usage {
        cpu_seconds: seconds(usage.ru_utime) + seconds(usage.ru_stime),
        megabytes: usage.ru_maxrss as f64 * 1024.0 / 1e6,
    }
}

fn kill() {
    for process in descendants() {
        // SAFETY: the call takes only integers.
        unsafe { libc::kill(process.id, libc::SIGKILL) };
    }
}

struct Process {
    id: i32,
    parent: i32,
    /// Its own CPU time and that of the children it has waited for.
    ticks: u64,
    pages: u64,
}

impl Process {
    /// Gives `None` for a process that has just gone.
    fn read(id: i32) -> Option<Self> {
        let stat = fs::read(format!("/proc/{id}/stat")).ok()?;
        let stat = String::from_utf8_lossy(&stat);
        // The name, which is field 2 of proc_pid_stat(5), may hold spaces and parentheses.
        let fields: Vec<&str> = stat.rsplit_once(')')?.1.split_whitespace().collect();
        let field = |number: usize| fields.get(number - 3)?.parse::<u64>().ok();
        let ticks = (14..=17).map(field).sum::<Option<u64>>()?;
        Some(Self { id, parent: field(4)?.try_into().ok()?, ticks, pages: field(24)? })
    }
}

fn descendants() -> Vec<Process> {
    let mut children: HashMap<i32, Vec<Process>> = HashMap::new();
    let entries = fs::read_dir("/proc").into_iter().flatten().flatten();
    for process in entries.filter_map(|entry| Process::read(entry.file_name().to_str()?.parse().ok()?)) {
        children.entry(process.parent).or_default().push(process);
    }
    let mut tree = children.remove(&std::process::id().cast_signed()).unwrap_or_default();
    let mut next = 0;
    while let Some(process) = tree.get(next) {
        tree.extend(children.remove(&process.id).unwrap_or_default());
        next += 1;
    }
    tree
}
