#!/usr/bin/env bash
# Runs the release binary against real USB devices, which a QEMU guest makes of the simulated instruments,
# and then on the desk bench, with the guest's own DRM and ArgyllCMS.
set -euo pipefail
cd "$(dirname "$0")/.."

# shellcheck source=.ci/packages.sh
. .ci/packages.sh
need argyll cpio kmod python3 shellcheck
PATH=$PATH:/usr/sbin:/sbin
work=$PWD/target/qemu
tools=$work/tools
bridge=(--manifest-path tests/qemu/bridge/Cargo.toml)

shellcheck -x tests/qemu/*.sh
cargo fmt "${bridge[@]}" --check
cargo clippy "${bridge[@]}" --quiet --locked --target-dir "$work" -- -D warnings
cargo build "${bridge[@]}" --quiet --locked --target-dir "$work" --release
cargo build --quiet --locked --target-dir target --release
bash tests/qemu/unpack.sh "$tools"
bash tests/qemu/initramfs.sh "$tools" target/release/panelcheck "$work/release/bridge" /usr/bin/spotread >"$work/initramfs"

qemu=(
    env "LD_LIBRARY_PATH=$tools/usr/lib/x86_64-linux-gnu:$tools/lib/x86_64-linux-gnu"
    "QEMU_MODULE_DIR=$tools/usr/lib/x86_64-linux-gnu/qemu" "$tools/usr/bin/qemu-system-x86_64"
    -L "$tools/usr/share/qemu" -L "$tools/usr/share/seabios" -accel tcg -m 512
    -nodefaults -nic none -display none -serial stdio -no-reboot
    -kernel "$tools"/boot/vmlinuz-* -initrd "$work/initramfs"
)
options='console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests highres=off'

# With -icount the guest's clock counts instructions, so a busy host cannot break the power sequence's timing.
# Without highres=off, each USB controller wakes the guest 8000 times a second, and the run takes five times as long.
timeout --foreground 900 "${qemu[@]}" -icount shift=0,sleep=off -rtc clock=vm -append "$options" </dev/null |
    tee "$work/console.log"
grep -q '^guest finished with status 0' "$work/console.log"

# This guest keeps real time, since its meter is outside it. A blinking cursor would change its console's picture.
python3 -B tests/qemu/desk.py "${qemu[@]}" -append "$options vt.global_cursor_default=0 script=desk.sh"
