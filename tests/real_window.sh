#!/usr/bin/env bash
# Works the debug build's real window under Xvfb by keyboard: with no file dialog, and with renderers that fail.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
drivedeck=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")/debug/drivedeck
source "$root/tests/desktop.sh"

# edits_with RENDERER [VARIABLE=VALUE...]: the window must work, not merely open.
edits_with() {
    rm -rf "$DRIVEDECK_HOME"
    cp factory.json axis.json
    open_window "${@:2}" "$drivedeck" axis.json
    press_until "grep -q 'SYS_MOT_IDM.*\"value\": 7.25' axis.json" ctrl+f ctrl+a =18241 Return F2 =7,25 Return ctrl+s ||
        fail "the window did not save the edit"
    grep -q "drawn with $1" window.log || fail "the window is not drawn with $1"
    ! grep -q panicked window.log || fail "a panic was printed"
    close_window
    echo "Drawn with $1, the window edited and saved a file. ${*:2}"
}

# refuses WORDS VARIABLE=VALUE...
refuses() {
    local status=0
    timeout 120 env "${@:2}" "$drivedeck" 2>window.log || status=$?
    [[ $status == 2 ]] || fail "exit status $status, not 2, with ${*:2}"
    tr '\n' ' ' <window.log | grep -q "^error: .*$1" || fail "the error does not say '$1'"
    ! grep -qE 'panicked|\.rs:' window.log || fail "the error speaks of source code"
    cat window.log
}

# without LIBRARY...: a folder that hides these from the loader.
without() {
    local folder
    folder=$(mktemp -d -p "$scratch")
    (cd "$folder" && for library; do touch "$library".so{,.0,.1}; done)
    echo "$folder"
}

"$drivedeck" backup --link sim --profile phase-axm factory.json
mkdir hollow
cc -shared -fPIC -o hollow/libGL.so.1 "$root/tests/peers/hollow_opengl.c" -Wl,--no-as-needed -l:libGLX.so.0

edits_with OpenGL
edits_with wgpu LD_LIBRARY_PATH="$(without libGL libEGL)"
edits_with wgpu LD_LIBRARY_PATH="$scratch/hollow"
edits_with OpenGL DRIVEDECK_RENDERER=wgpu LD_LIBRARY_PATH="$(without libvulkan libEGL)"
grep -q 'wgpu did not start' window.log || fail "wgpu was not tried first"

refuses 'OpenGL did not .* wgpu did not .*graphics driver' LD_LIBRARY_PATH="$(without libGL libEGL libvulkan)"
refuses 'OpenGL did not .* wgpu did not ' LD_LIBRARY_PATH="$scratch/hollow:$(without libEGL libvulkan)"
refuses libxkbcommon-x11 LD_LIBRARY_PATH="$(without libxkbcommon-x11)"
refuses "desktop's libraries" LD_LIBRARY_PATH="$(without libXcursor)"
refuses 'no display' DISPLAY=
refuses 'opengl or wgpu' DRIVEDECK_RENDERER=metal

open_window "$drivedeck"
press_until 'grep -q SYS_MOT_IDM copy.json' ctrl+o ctrl+a "=$scratch/factory.json" Return \
    ctrl+shift+s ctrl+a "=$scratch/copy.json" Return || fail "with no file dialog, a file was not opened and saved"
"$drivedeck" diff factory.json copy.json
close_window
echo "With no file dialog, the window opened a file and saved it under another name."
