# shellcheck shell=dash
# What the guest proves, in order. The first failure ends it.
set -eu
# shellcheck source=tests/qemu/bench.sh
. ./bench.sh

SERIAL=A109B230CJL0042
MODEL=BT140GW01-V9
EDID=$(sed -n '/^edid:/,/^$/p' "$MODEL.yaml" | grep -E '^( +[0-9a-f]{2}){16}$' | tr -d ' \n')
[ ${#EDID} -eq 256 ] || fail "$MODEL.yaml holds no EDID"

proven() {
    echo "ok at $(cut -d . -f 1 /proc/uptime) s: $*"
}

# field KEY: its first text or number in each line of JSON on standard input.
field() {
    awk -v key="\"$1\":" '{ $0 = substr($0, index($0, key) + length(key)); sub(/^"/, ""); sub(/[",].*/, ""); print }'
}

# unit STATION STATUS VERDICT
unit() {
    local status=0
    rm -f trace.log
    panelcheck test "$SERIAL" --station "$1" --model "$MODEL" --json --data records --trace-file trace.log >run.json ||
        status=$?
    [ "$status $(field verdict <run.json)" = "$2 $3" ] || fail "not $3: status $status, $(head -c 600 run.json)"
}

good_unit() {
    unit "$1" 0 PASS
    [ "$(field edid <run.json)" = "$EDID" ] || fail "the EDID was read as $(field edid <run.json)"
    await "the panel to be off and unharmed" panel_is '"powered":false,"harms":\[\]'
}

# ask MESSAGE: through Linux's usbtmc driver.
ask() {
    echo "$1" >&3
    dd bs=64k count=1 <&3 2>/dev/null
}

linux_usbtmc() {
    local identity
    identity=$(ask '*IDN?')
    echo "$identity" | grep -q '^Keysight Technologies,N6705C,' || fail "*IDN? gave $identity"
    ask 'VOLT 3.3,(@1);:OUTP ON,(@1);*OPC?' >/dev/null
    sleep 0.1
    ask 'FORM REAL;:FORM:BORD SWAP;:SENS:SWE:POIN 5000,(@1);:MEAS:VOLT? (@1)' >/dev/null
    ask 'FETC:ARR:VOLT? (@1)' >block
    [ "$(ask 'OUTP OFF,(@1);:SYST:ERR?')" = '+0,"No error"' ] || fail "the analyser reports an error"
    [ "$(head -c 7 block) $(wc -c <block)" = "#520000 20008" ] || fail "the block is not one of 20000 bytes"
    [ "$(tail -c +8 block | head -c 20000 | od -A n -v -f | tr -s ' ' '\n' | awk '$1 > 3.28 && $1 < 3.32' | wc -l)" \
        -eq 5000 ] || fail "the block does not hold 5000 samples of 3.3 V"
    proven "Linux's usbtmc read $identity and a block of 5000 samples of 3.3 V"
}

whole_unit() {
    [ "$(driver_on 1) $(driver_on 2)" = "usbtmc usbhid" ] || fail "there is no kernel driver to detach"
    cat /sys/kernel/debug/usb/usbmon/4u >meter.usbmon &
    local monitor=$!
    good_unit station.yaml
    kill "$monitor"
    proven "a unit passed through rusb and serialport, in $(field cycle_s <run.json) s"

    # The last SET_LINE_CODING before the first data: the baud rate, little-endian, then stop bits, parity and bits.
    local coding
    coding=$(awk '/ S Co:.* s 21 20 / { coding = $(NF - 1) $NF } / S Bo:/ { print coding; exit }' meter.usbmon)
    [ "$coding" = 00960000020207 ] || fail "the meter's line coding was $coding"
    proven "the meter was sent the line coding 38400 7E2"
}

unplug() {
    (await "power on the panel" panel_is '"powered":true' && bind analyser) &
    unit station.yaml 3 ERROR
    [ "$(field trouble <run.json)" = unplugged ] || fail "the trouble was $(field trouble <run.json)"
    await "the analyser's watchdog" panel_is '"powered":false'
    proven "an unplug under power gave ERROR: $(field reason <run.json)"

    bind analyser 1
    await "the analyser to come back" test -e /dev/usbtmc0
    good_unit station.yaml
    local verdicts
    verdicts=$(panelcheck history "$SERIAL" --json --data records | field verdict | xargs)
    [ "$verdicts" = "PASS ERROR PASS" ] || fail "the records say $verdicts"
    proven "the next unit passed, and the records say $verdicts"
}

linux_mcp2221() {
    plug reader hid 6 04d8:00dd
    # Its probe cancels, which hangs a simulated engine that was never used. So that gets one empty write first.
    printf '\000\220\000\000\240' >"/dev/$(basename /sys/bus/usb/devices/6-1:1.0/*/hidraw/*)"
    modprobe hid-mcp2221
    await "hid-mcp2221 to offer a bus" grep -q '^MCP2221' /sys/class/i2c-dev/i2c-0/name
    sed -e '/^  reader:/,/usb:/{s/driver: .*/driver: i2c-dev/;s/usb: .*/adapter: MCP2221/}' \
        -e 's/^ddc: .*/ddc: reader/' station.yaml >kernel-ddc.yaml
    good_unit kernel-ddc.yaml
    grep -q '"name":"reader","identity":"MCP2221 usb-i2c bridge' run.json || fail "the kernel's bus was not used"
    proven "a unit passed with its EDID read through Linux's hid-mcp2221 and i2c-dev"
}

hung_engine() {
    plug unused hid 7 04d8:00dd
    sed 's/^ddc: .*/ddc: unused/' station.yaml >hung.yaml
    unit hung.yaml 3 ERROR
    grep -q 'blacklist .hid_mcp2221' run.json || fail "the reason was $(field reason <run.json)"
    proven "an adapter that hid-mcp2221 had hung gave ERROR, with the cause"
}

start_simulator
plug analyser usbtmc 1 2a8d:0f02
plug adapter hid 2 04d8:00dd
# First of the three, so that it becomes ttyACM0.
plug generator acm 3 1d6b:0104
plug meter acm 4 132b:210d
plug stage acm 5 1d6b:0104

linux_usbtmc 3<>/dev/usbtmc0
whole_unit
unplug
linux_mcp2221
hung_engine
