# shellcheck shell=bash
# Completion for digingctl and digingd. Commands and options come from --help; wherever nothing is
# offered, bash completes file names.

_diging_commands() {
    "$1" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z][a-z-]*\) .*/\1/p'
}

# Turns help into one line for each option: its name, then its value and meaning.
_diging_options() {
    "$@" --help 2>/dev/null | awk '
        /^(  -[a-zA-Z], |  |      )--[a-z]/ { sub(/^ +(-., )?/, ""); printf "\n%s", $0; on = 1; next }
        on && /^ / { sub(/^ +/, ""); printf " %s", $0; next }
        { on = 0 }
        END { print "" }'
}

# The words that an option takes: "a|b" as its value, or a meaning that starts "a, b or c".
_diging_choices() {
    local name value meaning word='[a-z][a-z0-9-]*'
    while read -r name value meaning; do
        [[ $name == "$1" ]] || continue
        if [[ $value == *'|'* ]]; then
            echo "${value//|/ }"
        elif [[ $meaning =~ ^($word(, $word)+)( or ($word))? ]]; then
            echo "${BASH_REMATCH[1]//,/} ${BASH_REMATCH[4]}"
        fi
    done
}

_diging() {
    local program=${1/#\~\//$HOME/} current=$2 previous=$3 commands word words command=()
    [[ $previous == = ]] && previous=${COMP_WORDS[COMP_CWORD - 2]}
    commands=$(_diging_commands "$program")
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ -n $word && $'\n'$commands$'\n' == *$'\n'"$word"$'\n'* ]]; then
            command=("$word")
            break
        fi
    done

    if [[ $current == -* ]]; then
        words=$(_diging_options "$program" "${command[@]}" | cut -d ' ' -f 1)
    elif [[ -n $commands && ${#command[@]} == 0 && $previous != --config ]]; then
        words=$commands
    else
        words=$(_diging_options "$program" "${command[@]}" | _diging_choices "$previous")
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _diging digingctl digingd
