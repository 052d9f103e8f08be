#!/usr/bin/env bash
# Helix, set up as the README says, draws a file in a terminal. editors/test runs it.
set -euo pipefail
cd ~

# A colour for each capture, and the text that must have it.
captures=(keyword keyword.operator function variable.other.member constant.numeric constant.character.escape comment.line.documentation)
texts=(obligation xor @ship paid 72h '\"' '/// Terms')
mkdir -p .config/helix/themes
for i in "${!captures[@]}"; do
    echo "\"${captures[i]}\" = \"#0000$((10 + i))\""
done >.config/helix/themes/test.toml
echo '"ui.selection" = {}' >>.config/helix/themes/test.toml
echo 'theme = "test"' >.config/helix/config.toml
cat >order.bpc <<'END'
seq(ship, xor(skip, "a \" b" { paid }))
/// Terms
obligation achieve paid after @ship
task ship takes 72h
END

terminal() { tmux -S ~/tmux -f /dev/null "$@"; }
terminal new-session -d -x 160 -y 30 'COLORTERM=truecolor hx order.bpc'
trap 'terminal kill-session' EXIT

drawn() {
    screen=$(terminal capture-pane -p -e)
    for i in "${!texts[@]}"; do
        [[ $screen == *"38;2;0;0;$((16 + i))m${texts[i]}"* ]] || return 1
    done
    # The mark in the gutter for the server's diagnostics.
    [[ $screen == *●* ]]
}
for _ in {1..100}; do
    drawn && exit
    sleep 0.2
done
cat -v <<<"$screen"
exit 1
