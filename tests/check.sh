#!/usr/bin/env bash
# Runs every check, first installing what is missing. Needs Rust, and apt for the system packages.
set -euo pipefail
cd "$(dirname "$0")/.."
source tests/packages.sh

step() { printf '\n== %s\n' "$*"; }

step "System packages"
install_packages build-essential python3 python3-venv mbpoll binutils srecord \
    xvfb xdotool libgl1 libegl1 libglx-mesa0 libgl1-mesa-dri mesa-vulkan-drivers \
    libwayland-client0 libwayland-egl1 libx11-xcb1 libxkbcommon-x11-0 libxcursor1 libxi6 libxrandr2 libxrender1 \
    git dpkg-dev desktop-file-utils man-db zsh fish

step "Python peers"
peers=target/peers
if ! cmp -s tests/peers/requirements.txt "$peers/installed.txt"; then
    python3 -m venv "$peers"
    "$peers/bin/pip" install --quiet --requirement tests/peers/requirements.txt
    cp tests/peers/requirements.txt "$peers/installed.txt"
fi

step "Format and lints"
if ! cargo fmt --version >/dev/null 2>&1 || ! cargo clippy --version >/dev/null 2>&1; then
    rustup component add rustfmt clippy
fi
cargo fmt --all --check
"$peers/bin/ruff" check --no-cache
"$peers/bin/ruff" format --no-cache --check tests
cargo clippy --locked --workspace --all-targets -- -D warnings
cargo fmt --manifest-path fuzz/Cargo.toml --check
# Clippy links nothing, so naming any library spares it building libFuzzer.
CUSTOM_LIBFUZZER_PATH=target/libunused.a \
    cargo clippy --locked --manifest-path fuzz/Cargo.toml --target-dir target -- -D warnings

step "Tests"
"$peers/bin/python" tests/peers/check_schema.py
cargo test --locked --workspace --no-fail-fast

step "The real window"
tests/real_window.sh

step "Installed by cargo, and from the .deb"
tests/installed.sh

step "SocketCAN, in a virtual machine"
tests/socketcan_vm.sh
