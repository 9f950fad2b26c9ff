#!/usr/bin/env bash
# Builds the Debian package, and prints its path. Needs Rust, dpkg-dev and binutils.
#
#   packaging/deb.sh [PROGRAM [FOLDER]]
#
# PROGRAM is a drivedeck that is built already; FOLDER is target/debian unless given.
# DEBFULLNAME and DEBEMAIL name the package's maintainer.
set -euo pipefail
umask 022
root=$(cd "$(dirname "$0")/.." && pwd)
target=${CARGO_TARGET_DIR:-$root/target}
program=${1:-$target/release/drivedeck}
folder=${2:-$target/debian}

# What the window loads while it runs, which dpkg-shlibdeps cannot see. OpenGL on X11 or Wayland is enough for it.
loaded='libegl1, libgl1, libwayland-client0, libwayland-egl1, libx11-6, libx11-xcb1, libxcb1, libxcursor1, libxi6,
 libxkbcommon0, libxkbcommon-x11-0, libxrender1'
# The second renderer, and the system's file dialog.
recommended='libvulkan1, mesa-vulkan-drivers | vulkan-icd, libdbus-1-3, xdg-desktop-portal,
 xdg-desktop-portal-gtk | xdg-desktop-portal-backend'

for tool in cargo dpkg-deb dpkg-shlibdeps strip; do
    command -v "$tool" >/dev/null || {
        echo "deb.sh: there is no $tool. Install Rust, and the packages dpkg-dev and binutils." >&2
        exit 1
    }
done
(($#)) || cargo build --locked --release --manifest-path "$root/app/Cargo.toml" --target-dir "$target"

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tree=$work/debian/drivedeck
share=$tree/usr/share
doc=$share/doc/drivedeck
drivedeck=$tree/usr/bin/drivedeck
maintainer="${DEBFULLNAME:-Drivedeck} <${DEBEMAIL:-nobody@drivedeck.invalid}>"
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git -C "$root" log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

# put PATH: standard input becomes that file.
put() {
    mkdir -p "$(dirname "$1")"
    cat >"$1"
}

install -D -m 755 "$program" "$drivedeck"
strip --remove-section=.comment --remove-section=.note "$drivedeck"
version=$("$drivedeck" --version | cut -d ' ' -f 2)

put "$share/applications/drivedeck.desktop" <"$root/assets/drivedeck.desktop"
put "$share/icons/hicolor/128x128/apps/drivedeck.png" <"$root/assets/icon.png"
put "$share/icons/hicolor/scalable/apps/drivedeck.svg" <"$root/assets/icon.svg"
"$drivedeck" completions bash | put "$share/bash-completion/completions/drivedeck"
"$drivedeck" completions zsh | put "$share/zsh/vendor-completions/_drivedeck"
"$drivedeck" completions fish | put "$share/fish/vendor_completions.d/drivedeck.fish"
"$drivedeck" man-pages "$share/man/man1" >/dev/null
gzip -9n "$share"/man/man1/*.1

# Laid out as in the source, so that the links between the pages hold.
(cd "$root" && find README.md assets/profile.schema.json docs -type f ! -name '*.sh') | while read -r file; do
    put "$doc/$file" <"$root/$file"
done
gzip -9n <<END >"$doc/changelog.gz"
drivedeck ($version) unstable; urgency=medium

  * Drivedeck $version. The changes are in the history of its source.

 -- $maintainer  $(date --utc --rfc-email --date "@$SOURCE_DATE_EPOCH")
END
{
    printf '%s\n\n' "Drivedeck's source states no licence. The program is built from these crates, each under its own terms:"
    cargo tree --locked --manifest-path "$root/app/Cargo.toml" --edges normal,no-proc-macro --prefix none --format '{p}: {l}' |
        grep -v ' (/' | sed 's/ (\*)$//' | sort -u
    printf '\n%s\n' 'Debian keeps the texts of the usual licences in /usr/share/common-licenses.'
} >"$doc/copyright"

mkdir "$tree/DEBIAN"
touch "$work/debian/control"
linked=$(cd "$work" && dpkg-shlibdeps -O "$drivedeck" | sed -n 's/^shlibs:Depends=//p')
architecture=$(dpkg --print-architecture)
cat >"$tree/DEBIAN/control" <<END
Package: drivedeck
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk --apparent-size "$tree/usr" | cut -f 1)
Depends: $linked, ${loaded//$'\n'/}
Recommends: ${recommended//$'\n'/}
Section: electronics
Priority: optional
Description: configurator for servo drives, actuators and encoders
 A desktop program and command line for industrial devices from any maker, over
 serial lines and CAN. It edits, saves and restores their parameters, moves an
 axis, captures signals and upgrades firmware.
END
(cd "$tree" && find usr -type f -print0 | sort -z | xargs -0 md5sum) >"$tree/DEBIAN/md5sums"

mkdir -p "$folder"
package=$folder/drivedeck_${version}_$architecture.deb
dpkg-deb --root-owner-group --build "$tree" "$package" >/dev/null
echo "$package"
