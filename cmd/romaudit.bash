# bash completion for romaudit. Options, formats and rules are asked of the program itself.

_romaudit_rules() {
    "$1" explain | sed -n 's/^\([a-z][-a-z]*\)  .*/\1/p'
}

_romaudit() {
    local program=${COMP_WORDS[0]} command=${COMP_WORDS[1]}
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words=

    if ((COMP_CWORD == 1)); then
        words='scan show packages diff check-update apk fingerprint ls cat explain --help --version'
    elif [[ $current == -* ]]; then
        words=$("$program" "$command" --help 2>/dev/null | sed -n 's/^  .\{4\}\(--[-a-z0-9]*\).*/\1/p')
    else
        case $previous in
        --format) words=$("$program" "$command" --format '' 2>&1 | sed 's/.* takes //; s/, not .*//; s/,//g') ;;
        --select | --ignore) words=$(_romaudit_rules "$program") ;;
        --signer) words=platform ;;
        --api) words=$(echo {26..37}) ;;
        --android) words='8.0 8.1 9 10 11 12 12L 13 14 15 16 17' ;;
        --fail-on) words='fatal error warning note never' ;;
        --slot) words='a b' ;;
        --color) words='auto always never' ;;
        *) [[ $command == explain ]] && words=$(_romaudit_rules "$program") ;;
        esac
    fi
    # With no words, bash goes on to file names.
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _romaudit romaudit
