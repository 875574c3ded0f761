# shellcheck shell=dash
# Builds the simulated bench out of USB gadgets, in the guest.

fail() {
    echo "FAILED: $*"
    exit 1
}

# await WHAT COMMAND...: waits up to two minutes of guest time for the command to succeed.
await() {
    local what="$1" tries=1200
    shift
    until "$@" 2>/dev/null; do
        tries=$((tries - 1))
        [ "$tries" -gt 0 ] || fail "waited in vain for $what"
        sleep 0.1
    done
}

start_simulator() {
    modprobe dummy_hcd num=7
    modprobe -a usb_f_fs usb_f_hid usb_f_acm usbmon usbtmc usbhid hid-generic i2c-dev cdc-acm
    mount -t configfs configfs /sys/kernel/config
    panelcheck sim serve --station station.yaml --usb --out served.yaml --json >simulator.log 2>&1 &
    await "the simulator" grep -q '"instruments"' simulator.log
}

# panel_is PATTERN: whether the simulator's latest word on the panel matches.
panel_is() {
    tail -n 1 simulator.log | grep -q "$1"
}

# plug NAME KIND BUS VENDOR:PRODUCT: the device's serial number is its name.
plug() {
    local address
    address=$(sed -n "1s/.*\"$1\":{\"[a-z]*\":\"\([^\"]*\)\".*/\1/p" simulator.log)
    bridge "$2" "dummy_udc.$(($3 - 1))" "$4:$1" "$address" >"bridge-$1.log" 2>&1 &
    await "a kernel driver to take the $1" test -e "/sys/bus/usb/devices/$3-1:1.0/driver"
    # Reading this also waits for the probe to end, which takes hid-mcp2221 over 20 s.
    [ "$(cat "/sys/bus/usb/devices/$3-1/serial")" = "$1" ] || fail "the $1 is not on bus $3"
}

# driver_on BUS: the kernel driver that holds the device, if any does.
driver_on() {
    basename "$(readlink "/sys/bus/usb/devices/$1-1:1.0/driver")"
}

# bind NAME [BUS]: without a bus, this pulls the cable.
bind() {
    echo "${2:+dummy_udc.$(($2 - 1))}" >"/sys/kernel/config/usb_gadget/$1/UDC"
}
