//! Mutates programs at random. Whatever comes of it must be read or refused, without a panic or a hang.
//!
//! `HALTIFF_FUZZ_ROUNDS` and `HALTIFF_FUZZ_SEED` make a longer or another run.

use std::sync::mpsc;
use std::time::Duration;
use std::{env, fs, thread};

use fastrand::Rng;
use haltiff_c::Options;
use haltiff_graph::{DataModel, Integers};

use crate::{programs, read_with};

const HANG: Duration = Duration::from_secs(120);

const INSERTIONS: &str = "( ) [ ] { } ; , * & - ? : = . -> ... ++ / % << 0 -1 1e999 0x7fffffffffffffff 4294967295u \
    18446744073709551615u 1.0L 'a' \"\" L\"é\" \\ ' \" /* int void char long unsigned double _Bool _Complex __int128 \
    struct union enum typedef static extern const volatile sizeof typeof _Alignof goto case default return break \
    main NULL [] [0] [*] {} () (void) :0 :64 __attribute__((packed)) __attribute__((aligned(0))) \
    __attribute__((vector_size(8))) __attribute__((constructor)) _Pragma(\"pack(1)\") asm(\"x\") __auto_type";

/// Stands in for the headers, so that most rounds need no preprocessor.
const PRELUDE: &str =
    "typedef unsigned long size_t; typedef long ptrdiff_t; typedef int wchar_t; typedef _Bool bool;
    typedef __builtin_va_list va_list; enum { UINT_MAX, NULL = 0 };\n";

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}

/// The test programs without their directives and what needs those.
fn samples() -> Vec<String> {
    let sample = |name| {
        let text = fs::read_to_string(programs().join(name)).unwrap();
        let needs_macro = |line: &&str| line.starts_with(['#', 'H']) || line.starts_with("_Static");
        let lines: Vec<_> = text.lines().filter(|line| !needs_macro(line)).collect();
        PRELUDE.to_owned() + &lines.join("\n").replace("va_arg", "__builtin_va_arg")
    };
    ["integers.c", "records.c", "control.c", "library.c"].map(sample).into()
}

fn mutate(text: &str, rng: &mut Rng) -> Vec<u8> {
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let mut pieces: Vec<&[u8]> = text.as_bytes().chunk_by(|a, b| is_word(a) && is_word(b)).collect();
    let insertions: Vec<_> = INSERTIONS.split_whitespace().map(|word| format!(" {word} ")).collect();
    let words: Vec<_> = (0..pieces.len()).filter(|&index| is_word(&pieces[index][0])).collect();
    for _ in 0..rng.usize(1..3) {
        let (here, word) = (rng.usize(..pieces.len()), words[rng.usize(..words.len())]);
        let insertion = insertions[rng.usize(..insertions.len())].as_bytes();
        match rng.u8(..8) {
            0 => pieces[here] = b"",
            1 => pieces[here] = insertion,
            2 => pieces[word] = insertion,
            3 => pieces[word] = b"",
            // Another word from nearby mostly keeps the syntax, and so tests the types.
            _ => {
                pieces[word] = pieces[words[(words.partition_point(|&w| w < word) + rng.usize(..60))
                    .saturating_sub(30)
                    % words.len()]]
            }
        }
    }
    let mut bytes = pieces.concat();
    if rng.u8(..20) == 0 {
        let index = rng.usize(..bytes.len());
        bytes[index] = rng.u8(..);
    }
    bytes
}

#[test]
fn mutated_programs_are_read_or_refused() {
    let (samples, first) = (samples(), setting("HALTIFF_FUZZ_SEED", 0));
    let rounds = setting("HALTIFF_FUZZ_ROUNDS", 200);
    let mut accepted = 0;
    for seed in first..first + rounds {
        let mut rng = Rng::with_seed(seed);
        let bytes = mutate(&samples[rng.usize(..samples.len())], &mut rng);
        let options = Options {
            data_model: if rng.u8(..4) == 0 { DataModel::Ilp32 } else { DataModel::Lp64 },
            integers: [Integers::C, Integers::Wrap, Integers::Unbounded][rng.usize(..3)],
            ..Options::default()
        };
        let (sender, receiver) = mpsc::channel();
        let input = bytes.clone();
        thread::spawn(move || {
            sender.send(read_with(input, &options).map(drop).map_err(|error| error.to_string()))
        });
        let outcome = receiver.recv_timeout(HANG);
        assert!(outcome.is_ok(), "seed {seed} panics or hangs:\n{}", String::from_utf8_lossy(&bytes));
        accepted += u64::from(outcome == Ok(Ok(())));
    }
    println!("{accepted} of {rounds} mutants were accepted");
    assert!((rounds / 20..rounds).contains(&accepted), "the mutants test too little");
}
