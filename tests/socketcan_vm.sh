#!/usr/bin/env bash
# Runs the built program on a real SocketCAN interface, in a virtual machine with no network, since a container's
# kernel seldom has AF_CAN. Needs Debian on x86-64. The guest's steps are in socketcan_guest.sh.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
program=$target/debug/drivedeck
work=$target/socketcan_vm

fail() {
    echo "socketcan_vm: $*" >&2
    exit 1
}

apt_as_root() {
    local sudo=()
    [ "$(id -u)" = 0 ] || sudo=(sudo)
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq "$@" >&2
}

install_tools() {
    local missing=() pair
    for pair in qemu-system-x86_64:qemu-system-x86 candump:can-utils cpio:cpio strip:binutils xz:xz-utils; do
        command -v "${pair%:*}" >/dev/null || missing+=("${pair#*:}")
    done
    [ ${#missing[@]} = 0 ] && return
    { apt_as_root update && apt_as_root install -y --no-install-recommends "${missing[@]}"; } ||
        fail "cannot install ${missing[*]}"
}

# The kernel and busybox are only unpacked: installing them would change how this machine boots.
fetch_guest_system() {
    [ -d "$work/system" ] && return
    local kernel package module
    apt_as_root update || fail "cannot read the package lists"
    kernel=$(apt-cache depends linux-image-amd64 | awk '/Depends: linux-image-[0-9]/ { print $2 }') || true
    [ -n "$kernel" ] || fail "apt knows no linux-image-amd64; run this on Debian"
    rm -rf "$work/fetch"
    mkdir -p "$work/fetch/system"
    cd "$work/fetch"
    apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$kernel" busybox-static || fail "cannot download $kernel"
    for package in *.deb; do
        dpkg-deb --fsys-tarfile "$package" | tar -x --wildcards '*/vmlinuz-*' '*/net/can/*' 2>/dev/null ||
            dpkg-deb -x "$package" .
    done
    cp boot/vmlinuz-* system/kernel
    cp "$(find . -path '*bin/busybox' | head -n 1)" system/busybox
    for module in can can-raw can-dev vcan; do
        xz -dcf "$(find . -path '*/net/can/*' -name "$module.ko*")" >"system/$module.ko"
    done
    mv system "$work/system"
    cd "$work"
    rm -rf fetch
}

build_initramfs() {
    local tree=$work/tree
    rm -rf "$tree"
    mkdir -p "$tree"/{bin,dev,proc,sys,tmp}
    cp "$work"/system/*.ko "$tree"
    cp "$work/system/busybox" "$(command -v candump)" "$tree/bin"
    strip -o "$tree/bin/drivedeck" "$program"
    install "$root/tests/socketcan_guest.sh" "$tree/init"
    ldd "$program" "$tree/bin/candump" | grep -o '/[^ ]* (' | tr -d ' (' | sort -u | xargs cp -L --parents -t "$tree"
    (cd "$tree" && find . | cpio --quiet -o -H newc) >"$work/initramfs"
    rm -rf "$tree"
}

[ -x "$program" ] || fail "$program is missing; run 'cargo build' first"
mkdir -p "$work"
install_tools
fetch_guest_system
build_initramfs
timeout 600 qemu-system-x86_64 -nic none -m 768 -display none -monitor none -no-reboot -serial "file:$work/console" \
    -kernel "$work/system/kernel" -initrd "$work/initramfs" -append 'console=ttyS0 quiet panic=-1' </dev/null ||
    echo "socketcan_vm: qemu failed or ran out of time" >&2
rm -f "$work/initramfs"
tr -d '\r' <"$work/console"
grep -q '^SOCKETCAN PASSED' "$work/console" || fail "FAILED; the guest's console is above"
