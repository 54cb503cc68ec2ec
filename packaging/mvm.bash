# shellcheck shell=bash
# Completion for mvm. The options come from `mvm --help`, and the names of tasks from `mvm ps`.

_mvm_offer() {
    mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen "$@" -- "${COMP_WORDS[COMP_CWORD]}")
}

# A task's name may hold anything, so it is compared and quoted, but never expanded as compgen would.
_mvm_offer_tasks() {
    local name
    while read -r _ _ _ _ _ _ _ _ _ name; do
        [[ $name == "${COMP_WORDS[COMP_CWORD]}"* ]] && COMPREPLY+=("$(printf %q "$name")")
    done < <("$@" ps 2>/dev/null | tail -n +2)
}

_mvm() {
    local mvm=$1 current=$2 previous=$3 first=1
    COMPREPLY=()
    [[ ${COMP_WORDS[1]} == --server ]] && first=3

    case $previous in
    --cwd | --java-home) compopt -o dirnames 2>/dev/null; return ;;
    --server) _mvm_offer -W auto; return ;;
    esac
    if ((COMP_CWORD > first)); then
        case ${COMP_WORDS[first]} in
        ps) _mvm_offer -W '--json --server'; return ;;
        top) _mvm_offer -W '-n --server'; return ;;
        stop) _mvm_offer -W '--now --server'; return ;;
        kill | heap) ((COMP_CWORD == first + 1)) && _mvm_offer_tasks "$mvm" "${COMP_WORDS[@]:1:first-1}"; return ;;
        esac
    fi
    if [[ $current == -* ]]; then
        _mvm_offer -W "$("$mvm" --help | grep -oP '^  -.*?(?=  |$)' | grep -oP '(?<= )-[-a-zA-Z@]*?[a-z](?=[^-a-z@]|$)')"
    elif ((COMP_CWORD == first)) && [[ -n $current ]]; then
        _mvm_offer -W 'batch serve ps top kill heap stop'
    fi
}

complete -o default -F _mvm mvm
