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

# Words that a random change would never hit on: the profile's keys, a data sheet's, and numbers at the edges.
{
    grep -ohE '"[A-Za-z][A-Za-z_-]{2,24}"' ../assets/profile.schema.json ../device-models/src/eds/*.rs | sort -u
    printf '"%s"\n' 255 65535 4294967295 -2147483648 9223372036854775807 18446744073709551615 1e308 1e-320 NaN inf \
        170141183460469231731687303715884105727 0xFFFFFFFF '$NODEID+' 12:00:01 sep=
} >"$scratch/words"

status=0
for parser in "${parsers[@]}"; do
    mkdir -p "corpus/$parser" "$(dirname "artifacts/$parser")"
    longest=4096
    case $parser in
    codecs) printf 'serial:COM3,19200,8E1' >corpus/codecs/link && head -qn1 ../tests/formats/can-log* >corpus/codecs/line ;;
    profile-*) cp "../tests/formats/$parser" ../assets/profiles/{cia40*,micro*}.json "corpus/$parser/" && longest=40000 ;;
    *) cp "../tests/formats/$parser" "corpus/$parser/" ;;
    esac
    PARSER=$parser TMPDIR=$scratch "$fuzzer" "corpus/$parser" -max_total_time="$seconds" -max_len=$longest -timeout=30 \
        -dict="$scratch/words" -rss_limit_mb=1024 \
        -artifact_prefix="artifacts/$parser-" -print_final_stats=1 2>"artifacts/$parser.log" || status=1
    printf '%s: ' "$parser"
    grep -E -A2 --no-group-separator 'panicked|ERROR' "artifacts/$parser.log" || true
    sed -n 's/^stat::number_of_executed_units: *\(.*\)/\1 inputs/p' "artifacts/$parser.log"
done
exit $status
