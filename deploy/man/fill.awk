# Reads help texts, each after a line "Command: NAME", and prints the template filled in from them.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    while (sub(/`/, "\\fB", text))
        sub(/`/, "\\fR", text)
    return "\\&" text
}

# An option that several commands share is described once.
function end_option() {
    if (term != "" && !seen[term, meaning]++)
        options = options ".TP\n.B " roff(term) "\n" roff(meaning) "\n"
    term = ""
}

# The term ends at two spaces, or after a value's name that fills the column.
function begin_option(line,    words) {
    end_option()
    sub(/^ +/, "", line)
    match(line, /^(-[a-zA-Z], )?--[a-z0-9-]+( ([^ a-z]+|[^ ]*\|[^ ]*))?( |$)/)
    term = substr(line, 1, RLENGTH)
    meaning = substr(line, RLENGTH + 1)
    sub(/ $/, "", term)
    sub(/^ +/, "", meaning)
    split(term, words, " ")
    if (command != "" && words[1] !~ /^--(help|version|json)$/)
        commands = commands (taken++ ? "" : ".br\nOptions:\n") "\\%" substr(roff(words[1]), 3) "\n"
}

/^Command:/ { end_option(); command = $2; taken = 0; heading = 1; next }
/^Options:/ { heading = 0; next }
/^(  -[a-zA-Z], |  |      )--[a-z]/ { begin_option($0); next }
term != "" && /^ / { sub(/^ +/, ""); meaning = meaning (meaning == "" ? "" : " ") $0; next }
{ end_option() }
command != "" && sub(/^Usage: digingctl /, "") { commands = commands ".TP\n.B " roff($0) "\n"; next }
command != "" && heading && NF { commands = commands roff($0) "\n" }

END {
    end_option()
    while ((status = getline line < template) > 0) {
        sub(/@VERSION@/, version, line)
        if (line == "@COMMANDS@")
            printf "%s", commands
        else if (line == "@OPTIONS@")
            printf "%s", options
        else
            print line
    }
    exit status < 0
}
