#!/usr/bin/env bash
# Fuzzes each parser in turn, starting from its sample. Needs cargo-fuzz and a C++ compiler.
# Usage: fuzz/run.sh [SECONDS_EACH [PARSER...]]
set -euo pipefail
cd "$(dirname "$0")"
seconds=${1:-60}
parsers=("${@:2}")
if [ ${#parsers[@]} -eq 0 ]; then
    mapfile -t parsers < <(echo codecs; sed -n 's/^    ("\(.*\)", [a-z]*),$/\1/p' ../device-models/tests/any_file/checks.rs)
fi

cargo fuzz build --sanitizer none --codegen-units 16 --debug-assertions
fuzzer=target/$(rustc --print host-tuple)/release/parsers

# Each input is saved and read again, so the scratch folder is in memory.
scratch=$(mktemp -d -p /dev/shm)
trap 'rm -r "$scratch"' EXIT

status=0
for parser in "${parsers[@]}"; do
    mkdir -p "corpus/$parser" artifacts
    [ "$parser" = codecs ] || cp "../tests/formats/$parser" "corpus/$parser/"
    PARSER=$parser TMPDIR=$scratch "$fuzzer" "corpus/$parser" -max_total_time="$seconds" -max_len=4096 -timeout=30 \
        -rss_limit_mb=1024 -artifact_prefix="artifacts/$parser-" -print_final_stats=1 2>"artifacts/$parser.log" || status=1
    printf '%s: ' "$parser"
    grep -E -A2 --no-group-separator 'panicked|ERROR' "artifacts/$parser.log" || true
    sed -n 's/^stat::number_of_executed_units: *\(.*\)/\1 inputs/p' "artifacts/$parser.log"
done
exit $status
