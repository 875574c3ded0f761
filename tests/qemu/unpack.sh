#!/usr/bin/env bash
# Unpacks QEMU, busybox and Debian's kernel into the folder $1, unless they are there already.
# Installing them could remove a newer qemu-utils, and would add a kernel to this computer.
set -euo pipefail
# shellcheck source=.ci/packages.sh
. "$(dirname "$0")/../../.ci/packages.sh"
tools=$1
[ ! -e "$tools/complete" ] || exit 0

as_root apt-get update -qq
kernel=$(apt-cache depends linux-image-amd64 | awk '$1 == "Depends:" { print $2; exit }')
mapfile -t missing < <(apt-get -s install --no-install-recommends qemu-system-x86 | awk '$1 == "Inst" { print $2 }')
rm -rf "$tools"
mkdir -p "$tools/debs"
(
    cd "$tools/debs"
    printf '%s\n' "${missing[@]}" qemu-system-{x86,common,data} seabios busybox-static "$kernel" | sort -u |
        xargs apt-get download -qq -o APT::Sandbox::User="$(id -un)"
)
for package in "$tools"/debs/*.deb; do dpkg-deb -x "$package" "$tools"; done
rm -r "$tools/debs"
touch "$tools/complete"
