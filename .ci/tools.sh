# What the scripts in this folder share. They install what is missing, on a Debian-like machine.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
tools=$target/editors
mkdir -p "$tools/bin"
export PATH=$tools/bin:$PATH

# Runs a command under a heading, and notes how long it took.
step() {
    local began=$SECONDS
    printf '\n== %s\n' "$*"
    "$@" || return
    printf '%5d s  %s\n' $((SECONDS - began)) "$*" >>"${STEP_TIMES:-/dev/null}"
}

declare -A background_jobs=()

# Starts a step under the name $1. Its output is held back until `finish_background`.
in_background() {
    # With job control the step gets a process group, so that a failure elsewhere can stop all of it.
    set -m
    step "${@:2}" >"$target/$1.log" 2>&1 </dev/null &
    set +m
    background_jobs[$1]=$!
    trap 'for job in "${background_jobs[@]}"; do kill -- "-$job" 2>/dev/null || true; done' EXIT
}

finish_background() {
    local name status=0
    for name in "${!background_jobs[@]}"; do
        wait "${background_jobs[$name]}" || status=$?
        cat "$target/$name.log"
    done
    background_jobs=()
    return "$status"
}

has() { command -v "$1" >/dev/null; }

install() {
    local apt=(env DEBIAN_FRONTEND=noninteractive apt-get --quiet --yes)
    ((EUID == 0)) || apt=(sudo "${apt[@]}")
    step "${apt[@]}" update
    step "${apt[@]}" install --no-install-recommends "$@"
}

# Debian 12 has Node 18.
need_node() {
    has npm || install nodejs npm
    if ! node -e 'process.exit(parseInt(process.versions.node) < 20 ? 1 : 0)'; then
        step npm install --prefix "$tools/node" --no-audit --no-fund "node-linux-$(node -p process.arch)@20"
        ln -sf "$tools"/node/node_modules/node-linux-*/bin/node "$tools/bin/node"
        hash -r
    fi
}

need_chromium() {
    has chromium || install chromium fonts-liberation
    CHROMIUM=$(command -v chromium)
    export CHROMIUM
}

# Puts the program $2 of conda-forge's package $1 on the path, in version $3 if that is given.
from_conda_forge() {
    if ! has micromamba; then
        echo "micromamba is needed to install $1: see https://mamba.readthedocs.io" >&2
        exit 1
    fi
    step micromamba create --yes --quiet --prefix "$tools/$1" --channel conda-forge "$1${3:+==$3}"
    ln -sf "$tools/$1/bin/$2" "$tools/bin/$2"
}
