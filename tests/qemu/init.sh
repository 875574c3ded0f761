#!/bin/busybox sh
# shellcheck shell=dash
# The guest's first process. QEMU's exit status says nothing, so the last line printed gives the result.
/bin/busybox --install -s /bin
export PATH=/bin
mount -t proc proc /proc
mount -t sysfs sysfs /sys
mount -t devtmpfs devtmpfs /dev
mkdir /dev/pts
mount -t devpts devpts /dev/pts
mount -t debugfs debugfs /sys/kernel/debug
ip link set lo up

# The kernel passes on `script=NAME` from its command line.
cd /proof && sh "${script:-prove.sh}"
status=$?
[ "$status" -eq 0 ] || { tail -n 25 ./*.log; dmesg | tail -n 30; }
echo "guest finished with status $status"
poweroff -f
