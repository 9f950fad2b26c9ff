#!/usr/bin/env bash
# Installs the working tree both ways, by 'cargo install --git' and from the .deb, takes the source away, and uses
# each program. Both go into a scratch folder, so the system's own packages and programs are not touched.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
target=$(realpath -m "${CARGO_TARGET_DIR:-$root/target}")
source "$root/tests/desktop.sh"

for tool in git dpkg desktop-file-validate man zsh fish; do
    command -v "$tool" >/dev/null || fail "there is no $tool; this test needs Debian or Ubuntu, and tests/check.sh installs it"
done

# Cargo keeps copies of a repository under its name.
name=drivedeck-under-test-$$
checkout=$scratch/$name
remove_source() { rm -rf "$checkout" "${CARGO_HOME:-$HOME/.cargo}"/git/{db,checkouts}/"$name"-*; }
trap 'remove_source; leave_desktop' EXIT

copy_working_tree() {
    git init --quiet "$checkout"
    git -C "$root" ls-files -z --cached --others --exclude-standard |
        tar -C "$root" --null --ignore-failed-read -T - -c | tar -C "$checkout" -x
    git -C "$checkout" add --all
    git -C "$checkout" -c user.name=test -c user.email=test@drivedeck.invalid -c commit.gpgsign=false \
        commit --quiet --no-verify --message 'The working tree'
}

# dpkg checks the dependencies against a copy of this system's list of packages.
install_deb() {
    mkdir -p "$scratch"/system/var/lib/dpkg/{info,updates}
    cp /var/lib/dpkg/status "$scratch/system/var/lib/dpkg"
    PATH=$PATH:/usr/sbin:/sbin dpkg --root "$scratch/system" --log /dev/null --force-not-root --install "$1" >dpkg.log 2>&1 ||
        fail "dpkg refused the package: $(tail -n 20 dpkg.log)"
}

check_desktop_files() {
    local share=$scratch/system/usr/share
    desktop-file-validate "$share/applications/drivedeck.desktop"
    ls "$share"/icons/hicolor/{128x128/apps/drivedeck.png,scalable/apps/drivedeck.svg} >/dev/null
    man --nj --nh -M "$share/man" drivedeck | grep drivedeck-restore >/dev/null || fail "no man page"
    man --nj --nh -M "$share/man" drivedeck-firmware-load | grep -e --loader >/dev/null || fail "no man page for a command"
    # shellcheck disable=SC2016
    [[ $(bash -c 'source "$1"; COMP_WORDS=(drivedeck restore --dry) COMP_CWORD=2; _drivedeck drivedeck --dry restore
        echo "${COMPREPLY[*]}"' - "$share/bash-completion/completions/drivedeck") == --dry-run ]] || fail "bash completes nothing"
    [[ $(HOME=$scratch fish --no-config -c "source $share/fish/vendor_completions.d/drivedeck.fish
        complete -C 'drivedeck restore --dry'") == --dry-run* ]] || fail "fish completes nothing"
    zsh -n "$share/zsh/vendor-completions/_drivedeck"
}

# Each library that the program names and the open window has loaded must come from a package that ours asks for.
check_dependencies() {
    local program=$1 asked library soname owner
    asked=$(dpkg-deb --field "$package" Depends Recommends)
    while read -r library; do
        soname=$(objdump -p "$library" | awk '$1 == "SONAME" { print $2 }')
        [[ -n $soname ]] && grep -qF "$soname" "$program" || continue
        owner=$(dpkg-query --search "*/$(basename "$library")" | cut -d : -f 1 | sort -u)
        grep -qwF "$owner" <<<"$asked" || fail "the window loads $soname, but the package does not ask for $owner"
    done < <(grep -o '/.*\.so[.0-9]*$' "/proc/$window_process/maps" | sort -u)
}

# use PROGRAM: leaves its window open.
use() {
    local drivedeck=$1 simulator axis status=0
    cd "$(mktemp -d -p "$scratch")"
    export DRIVEDECK_HOME=$PWD/home

    "$drivedeck" simulate phase-axm --listen tcp:127.0.0.1:0 >link &
    simulator=$!
    eventually test -s link || fail "the simulator did not start"
    axis=(--link "$(head -n 1 link)" --profile phase-axm)
    "$drivedeck" backup "${axis[@]}" axis.json
    "$drivedeck" write "${axis[@]}" SYS_MOT_IDM=7.25
    "$drivedeck" diff "${axis[@]}" axis.json || status=$?
    [[ $status == 1 ]] || fail "the write changed nothing"
    "$drivedeck" restore "${axis[@]}" axis.json --yes
    "$drivedeck" diff "${axis[@]}" axis.json
    kill "$simulator"

    open_window "$drivedeck" --demo
    press_until "grep -q '\"simulated\": true' demo.json" ctrl+shift+s ctrl+a "=$PWD/demo.json" Return ||
        fail "the demo's first device was not backed up"
    "$drivedeck" show demo.json | grep SYS_MOT_IDM || fail "the window's backup lacks the drive's settings"
}

copy_working_tree
cd "$root"
# Other crates' release builds are reused. Ours must go: cargo would take them for the checkout's, however old they are.
cargo clean --quiet --release --target-dir "$target" -p drivedeck -p device-models -p transports
cargo install --locked --git "file://$checkout" --root "$scratch/cargo" --target-dir "$target" drivedeck
cd "$scratch"
# One build serves both: the package is made of the program that cargo has installed.
package=$("$checkout/packaging/deb.sh" "$scratch/cargo/bin/drivedeck" "$scratch")
install_deb "$package"
remove_source

use "$scratch/cargo/bin/drivedeck"
close_window
rm -r "$scratch/cargo"
echo "Installed by cargo, the program opened the demo, backed up and restored."

check_desktop_files
use "$scratch/system/usr/bin/drivedeck"
check_dependencies "$scratch/system/usr/bin/drivedeck"
close_window
echo "Installed from $(basename "$package"), the program opened the demo, backed up and restored."
