# shellcheck shell=bash
# For scripts that work the real window. Sourcing it gives them a screen under Xvfb, a scratch folder as their
# working folder, and a home for Drivedeck inside that. All of it is gone when they end.

scratch=$(mktemp -d)
window_process=''
export DRIVEDECK_HOME=$scratch/home
# No desktop, so no file-dialog portal either.
export DBUS_SESSION_BUS_ADDRESS=unix:path=$scratch/no-bus XDG_RUNTIME_DIR=$scratch MESA_SHADER_CACHE_DISABLE=true
unset WAYLAND_DISPLAY WAYLAND_SOCKET DRIVEDECK_RENDERER DRIVEDECK_LOG

leave_desktop() {
    close_window
    # shellcheck disable=SC2046
    kill $(jobs -p) 2>/dev/null || true
    wait
    rm -rf "$scratch"
}
trap leave_desktop EXIT

fail() {
    echo "FAILED: $*" >&2
    [[ ! -s $scratch/window.log ]] || tail -n 20 "$scratch/window.log" >&2
    exit 1
}

# eventually COMMAND...: whether it succeeds within a minute.
eventually() {
    local until=$((SECONDS + 60))
    until "$@"; do
        ((SECONDS < until)) || return 1
        sleep 0.1
    done
}

open_screen() {
    Xvfb -displayfd 3 -nolisten tcp -noreset -screen 0 1366x768x24 3>"$scratch/display" 2>"$scratch/screen.log" &
    eventually test -s "$scratch/display" || fail "Xvfb did not start: $(cat "$scratch/screen.log")"
    DISPLAY=:$(cat "$scratch/display")
    export DISPLAY
}

find_window() {
    kill -0 "$window_process" 2>/dev/null || fail "the program ended before its window opened"
    window=$(xdotool search --onlyvisible --name 'Drivedeck$')
}

# open_window [VARIABLE=VALUE...] PROGRAM [ARGUMENT...]: its log is window.log. The empty PATH hides zenity.
open_window() {
    env PATH= "$@" --verbose >"$scratch/window.log" 2>&1 &
    window_process=$!
    eventually find_window || fail "no window opened"
    xdotool windowfocus --sync "$window"
}

close_window() {
    [[ -z $window_process ]] || { kill "$window_process" 2>/dev/null && wait "$window_process"; } || true
    window_process=''
}

# press STEP...: each is a key, or text to type after a '='.
press() {
    local step
    for step; do
        if [[ $step == =* ]]; then xdotool type -- "${step#=}"; else xdotool key "$step"; fi
        sleep "${pause:-0.5}"
    done
}

# press_until CHECK STEP...: keys sent before the first frame are lost, and a slow machine needs longer between them.
press_until() {
    local pause
    for pause in 0.4 0.8 1.5 3 5; do
        press Escape Escape "${@:2}"
        sleep "$pause"
        ! eval "$1" 2>/dev/null || return 0
    done
    return 1
}

for tool in Xvfb xdotool; do
    command -v "$tool" >/dev/null || fail "there is no $tool; tests/check.sh installs it"
done
cd "$scratch" || exit
open_screen
