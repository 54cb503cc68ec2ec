# Turns the sections of `mvm --help` into roff, so that the man page never lags behind the options.

function roff(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    return "\\&" text
}

/^[A-Z].*:$/ { in_sections = 1; print ".SS " roff(substr($0, 1, length($0) - 1)); next }
!in_sections || /^$/ { next }

/^  -/ {
    sub(/^  /, "")
    gap = match($0, /  +/)
    print ".TP\n\\fB" roff(gap ? substr($0, 1, gap - 1) : $0) "\\fR"
    if (gap)
        print roff(substr($0, gap + RLENGTH))
    next
}

{ sub(/^ +/, ""); print roff($0) }
