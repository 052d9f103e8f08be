# What the scripts in this folder share. They install what is missing, on a Debian-like machine.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

target=$(realpath -m "${CARGO_TARGET_DIR:-target}")
tools=$target/editors
mkdir -p "$tools/bin"
export PATH=$tools/bin:$PATH

step() { printf '\n== %s\n' "$*"; "$@"; }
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
