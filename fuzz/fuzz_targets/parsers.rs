//! Runs the property tests' checks on libFuzzer's inputs. `PARSER` is `codecs`, or the name of a sample file.
#![no_main]

#[path = "../../transports/tests/codecs/checks.rs"]
mod codecs;
#[path = "../../device-models/tests/any_file/checks.rs"]
mod files;

use std::sync::LazyLock;

static PARSER: LazyLock<String> = LazyLock::new(|| std::env::var("PARSER").expect("PARSER is set by run.sh"));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match PARSER.as_str() {
    "codecs" => codecs::all(bytes),
    sample => drop(files::check(sample, &std::env::temp_dir(), bytes)),
});
