#!/usr/bin/env bash
# Runs `psxkit test` for action.yml. The inputs come in variables, and no shell reads them as code.
# macOS has bash 3.2, with no `mapfile`.
set -euo pipefail

arguments=(test)

# Adds each line that is not blank as one argument, without the space around it.
add_lines() {
    local line
    while read -r line; do
        [[ -z $line ]] || arguments+=("$line")
    done <<<"${1//$'\r'/}"
}

[[ -z $TEST_JUNIT ]] || arguments+=("--junit=$TEST_JUNIT")
[[ -z $TEST_SHARD ]] || arguments+=("--shard=$TEST_SHARD")
add_lines "$TEST_OPTIONS"
arguments+=(--)
add_lines "$TEST_PATHS"

# What a PS1 program prints reaches the log, where the runner would obey a line such as `::add-mask::`.
token=$(od -An -N16 -tx1 /dev/urandom | tr -d ' \n')
echo "::stop-commands::$token"
trap 'echo "::$token::"' EXIT
"${PSXKIT:-psxkit}" "${arguments[@]}" 2>&1
