//! Every reader on damaged files and on files as other programs save them, and every writer on awkward text.
#![cfg(test)]

mod as_saved;
mod awkward_text;
mod checks;
mod damaged;
mod replacing;

use proptest::test_runner::{Config, RngSeed};

fn sample(name: &str) -> String {
    std::fs::read_to_string(format!("{}/../tests/formats/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
