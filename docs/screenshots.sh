#!/usr/bin/env bash
# Makes every picture in docs/images from the real window. It finds controls by their labels, as a screen reader does.
#
#   docs/screenshots.sh [PROGRAM]
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
source "$root/tests/packages.sh"
install_packages xvfb xdotool imagemagick dbus-daemon dbus-bin at-spi2-core python3-pyatspi
(($#)) || cargo build --locked --workspace --manifest-path "$root/Cargo.toml"
drivedeck=$(realpath "${1:-${CARGO_TARGET_DIR:-$root/target}/debug/drivedeck}")
source "$root/tests/desktop.sh"

start_accessibility() {
    export GSETTINGS_BACKEND=memory
    # Keeps the system's file dialog from starting on this bus.
    mkdir -p dbus-1/services
    printf '%s\n' '[D-BUS Service]' Name=org.freedesktop.portal.Desktop Exec=/bin/false \
        >dbus-1/services/org.freedesktop.portal.Desktop.service
    dbus-daemon --session --nofork --address "$DBUS_SESSION_BUS_ADDRESS" >bus.log 2>&1 &
    eventually dbus-send --session --print-reply --dest=org.a11y.Bus /org/a11y/bus org.freedesktop.DBus.Properties.Set \
        string:org.a11y.Status string:ScreenReaderEnabled variant:boolean:true >/dev/null 2>&1 || fail "no accessibility bus"
}

locate() { place=$(/usr/bin/python3 -B "$root/tests/find_control.py" "$@" 2>/dev/null); }

# await LABEL [ROLE]
await() { eventually locate "$@" || fail "the window shows no '$1'"; }

click_on() {
    await "$@"
    # Once more, since a dialog takes a few frames to find its place.
    await "$@"
    # shellcheck disable=SC2086
    xdotool mousemove --window "$window" $place sleep 0.3 click 1 sleep 0.5
}

click() {
    local label
    for label; do click_on "$label"; done
}

# fill LABEL TEXT
fill() {
    click_on "$1" entry
    press ctrl+a "=$2" Return
}

# run WORDS: the palette's first match.
run() { press ctrl+k "=$1" Return; }

# set_in FILE NAME=VALUE...
set_in() {
    local pair
    for pair in "${@:2}"; do sed -i -E "/\"name\": \"${pair%=*}\"/s/\"value\": [-0-9.]+/\"value\": ${pair#*=}/" "$1"; done
}

picture() {
    xdotool mousemove 1365 767 sleep 1.5
    import -window "$window" -strip "$root/docs/images/$1.png"
    echo "docs/images/$1.png"
}

start_accessibility
open_window "$drivedeck"
await 'Try the simulated bench'
picture start

click 'Connect a device' 'Device type' 'Phase Motion Control AxM'
picture connect

click Cancel 'Try the simulated bench' SYS_MOT_IDM
picture parameters

"$drivedeck" backup --link sim --profile phase-axm spindle.json >/dev/null
set_in spindle.json SYS_MOT_IDM=4.5 SYS_MOT_IN=2.2 SYS_IC_P_FAK=3400 SYS_SPL_SPD_FAK=55
press ctrl+r
fill 'File path' "$scratch/spindle.json"
await 'Write 4 values'
picture restore
click Cancel

run Tuning
click 'Set up…' 'Set up' 'Run the test' 'I agree'
await 'Show run 1'
fill SYS_IC_P_FAK 7000
click 'Run the test'
await 'Show run 2'
picture tuning

run AG05
run 'Control panel'
click 'Take control' 'I agree' Enable
await 'Jog forward'
picture control-panel
close_window

rm -r "$DRIVEDECK_HOME"
add() { "$drivedeck" machine add press.json "$1" --link "$2" --profile "$3" --node "$4" >/dev/null; }
add Spindle sim:rs232 phase-axm 0
add 'Left guide' sim:can siko-ag05 4
add 'Right guide' sim:can siko-ag05 5
add 'Back stop' sim:can siko-ag06 6
add 'Ram encoder' sim:can eltra-aam 10
add Feeder sim:rs422 microphase 1
"$drivedeck" machine backup press.json >/dev/null 2>&1
set_in press/siko-ag05-at-5.json offset=12
open_window "$drivedeck" press.json
click 'Connect all' 'Check all'
await 'Not as backed up*'
picture machine
