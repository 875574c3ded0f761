#!/usr/bin/env bash
# Installs the committed project from its package and from a git URL, and tries each in an empty folder.
set -euo pipefail
cd "$(dirname "$0")/.."
project=$PWD
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

cargo package --quiet --locked --no-verify --allow-dirty --target-dir "$scratch"
mkdir "$scratch/unpacked"
tar -xzf "$scratch"/package/panelcheck-*.crate -C "$scratch/unpacked" --strip-components 1

try() {
    # A debug build shares the tests' dependencies, and packaging is the same for both profiles.
    cargo install --quiet --debug --locked --force --root "$scratch/root" --target-dir "$project/target" \
        --config profile.dev.package.panelcheck.opt-level=0 "$@"
    (
        cd "$(mktemp -d -p "$scratch")"
        "$scratch/root/bin/panelcheck" demo </dev/null >demo.txt
        grep -q '^PASS' demo.txt
        "$scratch/root/bin/panelcheck" init . >/dev/null
        "$scratch/root/bin/panelcheck" limits limits/BT140GW03.yaml >/dev/null
        test -s stations/line.yaml
    )
}

try --path "$scratch/unpacked"
try --git "file://$project" panelcheck
echo "installs from the package and from git"
