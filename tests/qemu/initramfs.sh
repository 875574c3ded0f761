#!/usr/bin/env bash
# initramfs.sh TOOLS PROGRAM...: writes the guest's whole file system to standard output.
set -euo pipefail
here=$(dirname "$0")
tools=$1
shift
modules=(dummy_hcd usb_f_fs usb_f_hid usb_f_acm usbmon usbtmc usbhid hid-generic hid-mcp2221 i2c-dev cdc-acm)
modules+=(bochs xhci-pci ftdi_sio)
root=$(mktemp -d)
trap 'rm -rf "$root"' EXIT

mkdir "$root"/{bin,dev,etc,proc,sys,tmp,proof}
cp "$tools/bin/busybox" "$@" "$root/bin"
ldd "$@" | awk '/^\t/' | grep -o '/[^ ]*' | sort -u | xargs cp -L --parents -t "$root"
install -m 755 "$here/init.sh" "$root/init"
cp "$here"/{bench.sh,prove.sh,desk.sh,station.yaml} "$here/../../limits/BT140GW01-V9.yaml" "$root/proof"

version=$(basename "$tools"/lib/modules/*)
[ -e "$tools/lib/modules/$version/modules.dep" ] || depmod -b "$tools" "$version"
modprobe -C /dev/null -d "$tools" -S "$version" --show-depends -a "${modules[@]}" |
    awk '$1 == "insmod" { print $2 }' | sort -u |
    while read -r module; do install -D "$module" "$root/lib/modules/${module##*/lib/modules/}"; done
cp "$tools/lib/modules/$version/modules.dep" "$root/lib/modules/$version"

cd "$root"
find . | cpio --quiet -o -H newc -R 0:0
