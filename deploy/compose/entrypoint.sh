#!/usr/bin/env bash
# The image's entry point, installed as diging-container; see docs/testbed.md.
#   agent               serves $DIGING_NODE
#   health              asks that agent whether it is up
#   once                fits a model with $DIGING_OPTIONS, and then the agents end
#   COMMAND [WORD...]   runs digingctl; options with no command are those of `run`
set -euo pipefail
shared=/var/lib/diging-shared
# Agents read this pipe, and end when it has been opened for writing and closed again. Unlike a
# file, that leaves no trace for the next start to find.
dismissal=$shared/dismissal
export DIGING_NODE=${DIGING_NODE:-$HOSTNAME}

fail() {
    echo "diging-container: $*" >&2
    exit 2
}

# The first agent to get here makes them for all.
make_shared_files() (
    umask 007
    flock 9
    [[ -p $dismissal ]] || mkfifo "$dismissal"
    [[ ! -s $shared/cluster.key ]] || return 0
    umask 027
    digingctl keygen >"$shared/new.key"
    mv "$shared/new.key" "$shared/cluster.key"
) 9<"$shared"

serve() {
    make_shared_files
    { cat "$dismissal" && sleep 0.5 && kill $$; } &
    exec digingd --config "$DIGING_CONFIG" --node "$DIGING_NODE" "$@"
}

# So that the results belong to whoever owns that folder on the host.
become_owner_of_results() {
    [[ -d /results ]] || return 0
    if ((EUID == 0)) && [[ -z ${DIGING_IS_OWNER:-} ]]; then
        DIGING_IS_OWNER=yes exec setpriv --reuid "$(stat -c %u /results)" \
            --regid "$(stat -c %g /results)" --groups diging "$0" "$@"
    fi
    cd /results
}

# If some never answer, the run says which, and why.
await_agents() {
    until digingctl status --config "$DIGING_CONFIG" &>/dev/null; do
        ((SECONDS < 60)) || return 0
        sleep 0.5
    done
}

fit() {
    local options=()
    # xargs honours quotes, and expands nothing.
    if [[ ${DIGING_OPTIONS:-} == *[![:space:]]* ]]; then
        mapfile -d '' options < <(xargs printf '%s\0' <<<"$DIGING_OPTIONS")
        wait $! || fail "DIGING_OPTIONS cannot be split into words; close its quotes"
    fi
    # Of an option that is given twice, the last counts.
    exec digingctl run --config "$DIGING_CONFIG" ${DIGING_DROP:+"--drop=$DIGING_DROP"} \
        "${options[@]}" "$@"
}

case ${1:-agent} in
agent) serve "${@:2}" ;;
health) exec digingctl status --config "$DIGING_CONFIG" --node "$DIGING_NODE" "${@:2}" ;;
-h | --help | --version) exec digingctl "$@" ;;
esac

become_owner_of_results "$@"
case $1 in
once)
    await_agents
    # Held open until digingctl ends, however it does.
    [[ ! -p $dismissal ]] || exec 9<>"$dismissal"
    fit "${@:2}"
    ;;
run | -*)
    [[ $1 != run ]] || shift
    await_agents
    fit "$@"
    ;;
status | runs | stop | logs | result | describe | bounds)
    exec digingctl "$1" --config "$DIGING_CONFIG" "${@:2}"
    ;;
*) exec digingctl "$@" ;;
esac
