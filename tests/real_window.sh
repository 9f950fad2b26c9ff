#!/usr/bin/env bash
# Works the real window under Xvfb by keyboard: changes a value in a file, and saves it.
set -euo pipefail
cd "$(dirname "$0")/.."
[[ ${1:-} == --inside ]] || exec xvfb-run --auto-servernum --server-args='-screen 0 1366x768x24' bash tests/real_window.sh --inside

drivedeck=$PWD/target/debug/drivedeck
scratch=$(mktemp -d)
export DRIVEDECK_HOME=$scratch/home
unset WAYLAND_DISPLAY
"$drivedeck" backup --link sim --profile phase-axm "$scratch/axis.json"
"$drivedeck" "$scratch/axis.json" &
window_process=$!
trap 'kill $window_process 2>/dev/null; rm -rf "$scratch"' EXIT

window=$(timeout 120 xdotool search --sync --onlyvisible --name '^Drivedeck$')
xdotool windowfocus --sync "$window"
# Keys sent before the first frame are lost, and a slow machine needs longer between them.
for pause in 0.3 0.6 1 2 4; do
    for step in 'key Escape' 'key ctrl+f' 'type 18241' 'key Return' 'key F2' 'type 7,25' 'key Return' 'key ctrl+s'; do
        # shellcheck disable=SC2086
        xdotool $step
        sleep "$pause"
    done
    if grep -q '"SYS_MOT_IDM".*"value": 7.25' "$scratch/axis.json"; then
        echo "The real window edited and saved the file."
        exit 0
    fi
done
echo "The real window did not save the edit." >&2
exit 1
