#!/usr/bin/env bash
# The Windows program under Wine, and the Linux one beside it. .ci/windows.sh runs this in a network namespace of its own.
set -Eeuo pipefail
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
ip link set lo up
cd "$scratch"
export TMUX_TMPDIR=$scratch TMPDIR=$scratch LANG=C.UTF-8
panel=(A109B230CJL0042 --model BT140GW01-V9)

tidy() {
    jobs -p | xargs -r kill 2>/dev/null || true
    tmux kill-server 2>/dev/null || true
    wineserver -k || true
    rm -rf "$scratch"
}
trap tidy EXIT
trap 'echo "failed at line $LINENO"; tail -n 30 "$scratch"/*.log' ERR

windows() { wine "$PANELCHECK_EXE" "$@"; }
linux() { "$PANELCHECK" "$@"; }

# exits STATUS COMMAND...: its output is left in out.log and err.log.
exits() {
    local status=0
    "${@:2}" >out.log 2>err.log </dev/null || status=$?
    [ "$status" -eq "$1" ] || { echo "status $status in place of $1: ${*:2}"; return 1; }
}

# await COMMAND...: until it succeeds. Only a failing test waits so long.
await() {
    for _ in $(seq 2400); do
        if "$@"; then return; fi
        sleep 0.05
    done
    return 1
}

set_up_wine() {
    local compile=(x86_64-w64-mingw32-gcc -Wall -Wextra -Werror -fanalyzer)
    wineboot -i >boot.log 2>&1
    "${compile[@]}" -shared -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" "$here/random.c" -ladvapi32
    "${compile[@]}" -o close.exe "$here/close.c"
}

files_and_reports() {
    exits 0 windows init "工位 1"
    exits 0 linux init same
    diff -r "工位 1" same
    exits 0 windows limits '工位 1\limits\BT140GW03.yaml'
    exits 0 windows demo --data '工位 1\demo'
    grep -q '^PASS' out.log
    grep -q '^FAIL' out.log
    for report in "runs --out runs.csv" "measurements --out all.xlsx" "summary --out summary.html" "wsjf --out wsjf" daily; do
        # shellcheck disable=SC2086
        exits 0 windows report $report --data '工位 1\demo'
    done
    exits 0 linux report runs --out linux.csv --data "工位 1/demo"
    cmp runs.csv linux.csv
}

records_move_both_ways() {
    local simulated=(test "${panel[@]}" --station demo --fast --seed 1 --data moved --json)
    exits 1 linux "${simulated[@]}" --fault dim
    exits 0 windows "${simulated[@]}"
    grep -q '"earlier_verdicts":1' out.log
    exits 0 windows backup copy.sqlite --data moved
    exits 0 linux "${simulated[@]}"
    for command in verify "report json" "report unit ${panel[0]}"; do
        # shellcheck disable=SC2086
        cmp <(windows $command --data moved 2>/dev/null </dev/null) <(linux $command --data moved 2>/dev/null)
    done
    exits 0 windows restore copy.sqlite --data moved
    exits 0 windows verify --data moved
    exits 0 linux verify --data moved
    exits 0 windows report unit "${panel[0]}" --out certificate.html --data moved
}

linux_only_drivers_are_refused() {
    printf 'format: 1\nname: x\ninstruments:\n  bus: {driver: i2c-dev, adapter: CH341}\nddc: bus\n' >i2c.yaml
    exits 2 windows doctor --station i2c.yaml
    grep -q 'i2c-dev. driver needs Linux' err.log
}

commands_are_run() {
    printf '@echo {"allow": false, "reason": "held by %%1"}\r\n' >route.bat
    sed 's/^format: 1/&\nsimulation: built-in\nfactory: {simulated_runs: true, route: {command: [route.bat, "{operator}"]}}/' \
        same/stations/line.yaml >routed.yaml
    exits 2 windows test "${panel[@]}" --station routed.yaml --fast --operator QA1
    grep -q 'held by QA1' err.log
}

stray_is_ended() { ! pgrep -f 'stray-of-route[.]bat' >/dev/null; }

a_commands_children_are_ended() {
    printf '@echo x>began\r\n:again\r\n@goto again\r\n' >stray-of-route.bat
    printf '@start /b cmd /c stray-of-route.bat\r\n:wait\r\n@if not exist began goto wait\r\n@echo {"allow": false}\r\n' >route.bat
    exits 2 windows test "${panel[@]}" --station routed.yaml --fast --operator QA1
    [ -s began ]
    await stray_is_ended
}

# The Linux program serves the instruments, and each of its pseudo-terminals becomes a COM port.
serve_on_com_ports() {
    "$PANELCHECK" sim serve --out served.yaml --json >served.log &
    await grep -q instruments served.log
    local number=5 path
    while read -r path; do
        wine reg add 'HKLM\Software\Wine\Ports' /v "COM$number" /d "$path" /f </dev/null >/dev/null
        sed -i "s|$path\b|COM$number|" served.yaml
        number=$((number + 1))
    done < <(grep -o '/dev/pts/[0-9]*' served.yaml)
    wineserver -w
    [ "$number" -eq 8 ]
}

# A pseudo-terminal ignores parity, and Wine calls that an error unless some other setting changes with it.
unsettle_ports() { grep -o '/dev/pts/[0-9]*' served.log | xargs -I {} stty -F {} -parodd -cstopb -inpck; }

is_powered() { tail -n 1 served.log | grep -q '"powered":true'; }
is_off() { ! is_powered; }

# A busy computer can stretch a 50 ms window, and the station rightly calls that its own ERROR.
a_whole_unit_passes() {
    for _ in 1 2 3; do
        unsettle_ports
        windows test "${panel[@]}" --station served.yaml --data served --json >out.log 2>err.log </dev/null || true
        grep -q '"trouble":"stimulus"' out.log || break
    done
    grep -q '^{"serial":"[A-Z0-9]*","model":"[-A-Z0-9]*","verdict":"PASS"' out.log
}

# was_stopped_by WHAT PID
was_stopped_by() {
    local status=0
    wait "$2" || status=$?
    [ "$status" -eq 4 ]
    grep -q "stopped by $1" stopped.log
    await is_off
    if tail -n 1 served.log | grep -q switched; then return 1; fi
}

it_powers_down_in_order() {
    local unit=(test "${panel[@]}" --station served.yaml --data served)
    await is_off
    unsettle_ports
    set -m # or a background job would ignore SIGINT, which Wine turns into Ctrl-C
    wine "$PANELCHECK_EXE" "${unit[@]}" >stopped.log 2>&1 </dev/null &
    local first=$!
    set +m
    await is_powered
    exits 2 windows "${unit[@]}"
    grep -q 'is being tested on' err.log
    exits 3 windows "${unit[@]/CJL0042/CJL0043}"
    grep -q 'another panelcheck holds' out.log
    kill -INT "$first"
    was_stopped_by Ctrl-C "$first"
    unsettle_ports
    (await is_powered && echo) | wine close.exe "\"Z:$PANELCHECK_EXE\" ${unit[*]}" >stopped.log 2>&1 &
    was_stopped_by "the closing of its window" $!
}

# Wine 8 takes escape sequences for text, and breaks the line anywhere in them or in a word. So the picture is scrambled,
# and this looks in all that was written, with Wine's own breaks and all spaces taken out.
wrote() { sed -E 's/\x1b\[(K|\?25[hl])//g' written.txt | tr -d '\r\n ' >screen.txt && grep -aqE "$1" screen.txt; }

console_has_passed() { linux report runs --verdict pass --data console >passed.log 2>&1 && grep -q "${panel[0]}" passed.log; }

the_console_tests_a_panel() {
    touch written.txt
    tmux -u new-session -d -x 100 -y 30 "wine '$PANELCHECK_EXE' demo --fast --operator 1001 --data console; echo \$? >ended.log" \; \
        pipe-pane "cat >>'$scratch/written.txt'"
    await wrote 'safetounplug|✓generator'
    tmux send-keys "${panel[0]}" Enter
    await wrote 'PASS|█'
    await console_has_passed
    tmux send-keys F10
    await test -s ended.log
    grep -qx 0 ended.log
}

for check in set_up_wine files_and_reports records_move_both_ways linux_only_drivers_are_refused commands_are_run \
    a_commands_children_are_ended serve_on_com_ports a_whole_unit_passes it_powers_down_in_order the_console_tests_a_panel; do
    echo "wine: $check"
    "$check"
done
