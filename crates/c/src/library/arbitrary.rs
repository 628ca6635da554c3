//! Which functions without a body can really return any value.
//!
//! A proof of divergence may pick such a result. It must not pick one that a specification ties to the arguments.

use std::ops::RangeInclusive;

use super::{known, lists, public_name};
use crate::tree::Routine;

const SPECIFIED: &str = "read write pread pwrite readv writev open openat creat close lseek fcntl ioctl send sendto \
    sendmsg connect nanosleep fclose fread fseek fseeko ftell ftello fgetpos fsetpos fileno getline getdelim \
    getw putw remove rename setvbuf getopt getopt_long time mktime mblen mbtowc mbstowcs mbrtowc wctomb wcrtomb bcmp \
    div ldiv lldiv imaxabs htonl htons ntohl ntohs lrand48 mrand48 rand_r arc4random_uniform fopen fdopen \
    freopen tmpfile fgets rewind";
/// C reserves names that start so, and go on with a small letter, for its library.
const RESERVED_PREFIXES: [&str; 6] = ["str", "mem", "wcs", "is", "to", "atomic_"];

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Arbitrary {
    Wholly,
    Within(RangeInclusive<i32>),
}

/// Whether the function seems to be the C library's, or is otherwise bound by a specification.
pub fn is_standard(routine: &Routine) -> bool {
    let name = public_name(&routine.name);
    let continues =
        |prefix: &&str| name.strip_prefix(prefix).is_some_and(|rest| rest.starts_with(char::is_lowercase));
    routine.specified
        || known(&routine.name).is_some()
        || lists(SPECIFIED, name)
        || routine.name.starts_with('_')
        || RESERVED_PREFIXES.iter().any(continues)
        || ["printf", "scanf", "_unlocked"].iter().any(|suffix| name.ends_with(suffix))
}

/// Whether an `extern` variable is the C library's.
pub fn is_standard_object(name: &str) -> bool {
    name.starts_with('_') || lists("stdin stdout stderr environ optarg tzname", name)
}

pub fn arbitrary_result(routine: &Routine) -> Option<Arbitrary> {
    match public_name(&routine.name) {
        "getchar" | "getc" | "fgetc" => Some(Arbitrary::Within(-1..=255)),
        "rand" | "random" => Some(Arbitrary::Within(0..=i32::MAX)),
        _ => (!is_standard(routine)).then_some(Arbitrary::Wholly),
    }
}
