//! What is known about functions that have no body in the file.

mod arbitrary;
mod bodies;
mod results;

use crate::tree::Routine;

pub use arbitrary::{Arbitrary, arbitrary_result, is_standard, is_standard_object};
pub use bodies::EXIT_HANDLERS;
pub use results::implicit_result;

pub const NONDET: &str = "__VERIFIER_nondet_";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Behaviour {
    Nondet,
    /// Ends the run unless its argument holds.
    Assume,
    /// Ends the run after the exit handlers.
    Exit,
    /// Ends the run at once.
    Abort,
    Unreachable,
    AtExit,
    Memory(MemoryFunction),
    /// Has this C text for a body.
    Defined(&'static str),
    /// Does nothing that the program can see.
    Idle,
    /// Returns some value and writes none of the program's memory.
    Pure,
    /// As `Pure`, unless the format at this argument may hold `%n`.
    Prints(usize),
    /// Returns some value, and may write to what its arguments reach.
    Unknown,
    /// Why it is not modelled.
    Unmodelled(&'static str),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum MemoryFunction {
    Malloc,
    Calloc,
    Alloca,
    Free,
    Realloc,
    Fill,
    Copy,
}

const ABORTING: &str = "abort _exit _Exit trap __assert_fail __assert_perror_fail __assert __assert_rtn \
    __assert_func __stack_chk_fail __VERIFIER_error reach_error";

const PURE: &str = "puts putchar putc fputc fputs fwrite fflush perror getchar getc fgetc feof ferror atoi atol \
    atoll atof rand srand random srandom clock sleep usleep getpid __ctype_b_loc __ctype_tolower_loc \
    __ctype_toupper_loc __errno_location fegetround isalnum isalpha isblank iscntrl isdigit isgraph islower \
    isprint ispunct isspace isupper isxdigit ffs ffsl ffsll";

const PURE_BUILT_INS: &str = "object_size clz clzl clzll ctz ctzl ctzll popcount popcountl popcountll parity \
    parityl parityll";

const OTHER_BUILT_INS: &str = "trap unreachable prefetch bswap16 bswap32 bswap64 inf inff infl huge_val huge_valf \
    huge_vall isinf_sign";

/// C leaves these names to programs, so they are the library's only if they are declared as in `<err.h>`.
const COMPLAINING: &str = "err errx verr verrx";

const CALLING_BACK: &str = "qsort qsort_r bsearch lfind lsearch tsearch tfind tdelete twalk twalk_r tdestroy ftw \
    nftw scandir on_exit at_quick_exit quick_exit __cxa_atexit __cxa_thread_atexit_impl call_once dlopen dlmopen \
    dlsym dlvsym dlclose dl_iterate_phdr fopencookie register_printf_function register_printf_specifier";

const JUMPING: &str = "setjmp _setjmp sigsetjmp __sigsetjmp longjmp _longjmp siglongjmp __longjmp_chk getcontext \
    setcontext makecontext swapcontext signal sigaction sigset sysv_signal __sysv_signal bsd_signal ssignal raise \
    gsignal kill killpg tgkill sigqueue alarm ualarm setitimer timer_create timer_settime setrlimit feenableexcept \
    fork vfork _Fork clone daemon forkpty syscall ptrace error error_at_line";

const BLOCKING: &str = "pause sigsuspend sigpause sigwait sigwaitinfo execl execle execlp execv execve execvp \
    execvpe execveat fexecve system popen pclose wait waitpid waitid wait3 wait4 select pselect poll ppoll \
    epoll_wait epoll_pwait accept accept4 recv recvfrom recvmsg msgrcv mq_receive semop sem_wait flock lockf";

/// These fix what is read next, write through a `va_list`, or change how floats round or what addresses mean.
const OTHERWISE_UNMODELLED: &str = "ungetc vscanf vfscanf vsscanf fesetround fesetenv feupdateenv mprotect munmap mremap \
    brk";

const THREAD_PREFIXES: [&str; 6] = ["pthread_", "thrd_", "mtx_", "cnd_", "tss_", "__VERIFIER_atomic_"];

fn lists(list: &str, name: &str) -> bool {
    list.split_ascii_whitespace().any(|listed| listed == name)
}

/// Whether the name is the compiler's behind `__builtin_`, and anybody's as it stands.
fn lacks_built_in_prefix(name: &str) -> bool {
    lists(PURE_BUILT_INS, name) || lists(OTHER_BUILT_INS, name)
}

pub fn behaviour(routine: &Routine) -> Behaviour {
    if routine.noreturn && lists(COMPLAINING, &routine.name) {
        return Behaviour::Exit;
    }
    let by_label = routine.link_name.as_deref().and_then(known);
    by_label.or_else(|| known(&routine.name)).unwrap_or(Behaviour::Unknown)
}

/// The name that a user knows the function by.
pub fn public_name(name: &str) -> &str {
    name.strip_prefix("__builtin_").unwrap_or(name)
}

fn known(name: &str) -> Option<Behaviour> {
    if lacks_built_in_prefix(name) {
        return None;
    }
    let name = public_name(name);
    Some(match name {
        "__VERIFIER_nondet_memory" => Behaviour::Unknown,
        "__VERIFIER_assume"
        | "__VERIFIER_assert"
        | "__CPROVER_assume"
        | "assume"
        | "assume_abort_if_not"
        | "assert" => Behaviour::Assume,
        "exit" => Behaviour::Exit,
        "unreachable" => Behaviour::Unreachable,
        "atexit" => Behaviour::AtExit,
        "malloc" => Behaviour::Memory(MemoryFunction::Malloc),
        "calloc" => Behaviour::Memory(MemoryFunction::Calloc),
        "alloca" => Behaviour::Memory(MemoryFunction::Alloca),
        "free" => Behaviour::Memory(MemoryFunction::Free),
        "realloc" => Behaviour::Memory(MemoryFunction::Realloc),
        "memset" => Behaviour::Memory(MemoryFunction::Fill),
        "memcpy" | "memmove" => Behaviour::Memory(MemoryFunction::Copy),
        "va_start" | "va_end" | "va_copy" | "prefetch" => Behaviour::Idle,
        "__atexit_overflow" => Behaviour::Unmodelled("stands for more than four exit handlers"),
        "printf" => Behaviour::Prints(0),
        "fprintf" | "dprintf" => Behaviour::Prints(1),
        _ if name.starts_with(NONDET) => Behaviour::Nondet,
        _ if lists(ABORTING, name) => Behaviour::Abort,
        _ if lists(PURE, name) || lists(PURE_BUILT_INS, name) || results::is_mathematical(name) => {
            Behaviour::Pure
        }
        _ if lists(CALLING_BACK, name) => Behaviour::Unmodelled("can run code of the program"),
        _ if lists(JUMPING, name) => Behaviour::Unmodelled("can divert or end the run"),
        _ if lists(BLOCKING, name) => Behaviour::Unmodelled("may never return"),
        _ if lists(OTHERWISE_UNMODELLED, name) => Behaviour::Unmodelled("has effects that are not modelled"),
        _ if THREAD_PREFIXES.iter().any(|prefix| name.starts_with(prefix)) => {
            Behaviour::Unmodelled("belongs to threads")
        }
        _ => Behaviour::Defined(bodies::body(name)?),
    })
}
