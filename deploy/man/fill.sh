#!/usr/bin/env bash
# usage: fill.sh TEMPLATE PROGRAM
# Prints a manual page, with @VERSION@, @COMMANDS@ and @OPTIONS@ filled in from the program.
set -euo pipefail
template=$1 program=$2

help=$("$program" --help)
version=$("$program" --version)
commands=$(sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z-]*\) .*/\1/p' <<<"$help")
{
    for command in $commands; do
        echo "Command: $command"
        "$program" "$command" --help
    done
    echo "Command:"
    echo "$help"
} | awk -v version="${version##* }" -v template="$template" -f "$(dirname "$0")/fill.awk"
