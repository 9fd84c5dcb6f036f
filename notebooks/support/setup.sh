# shellcheck shell=bash
# Installs what the notebooks need. Sourced by notebooks/run, tests/run and benches/run.
# All but the system packages goes into one cache folder, so deleting that folder uninstalls it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${VANISHING_IDEAL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/vanishing-ideal}
python=$cache/python/bin/python
kernel_version=0.22.0
export VANISHING_IDEAL_CACHE=$cache
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$cache/target}
export PYTHONDONTWRITEBYTECODE=1
export PATH=$PATH:$HOME/.cargo/bin
mkdir -p "$cache"

say() { printf '==> %s\n' "$*" >&2; }
fail() { printf 'error: %s\n' "$*" >&2; exit 1; }
has() { command -v "$1" >/dev/null 2>&1; }

as_root() {
    if [ "$(id -u)" = 0 ]; then
        "$@"
    elif has sudo; then
        sudo "$@"
    else
        fail "this needs root and there is no sudo. Ask an administrator to run: $*"
    fi
}

# install_system WHAT APT_PACKAGES DNF_PACKAGES BREW_PACKAGES
install_system() {
    local packages
    say "Installing $1 with the system's package manager (about a minute)"
    if [ "$(uname)" = Darwin ]; then
        has brew || fail "$1 is missing. Install Homebrew from https://brew.sh and run this again."
        read -ra packages <<<"$4"
        brew install "${packages[@]}"
    elif has apt-get; then
        read -ra packages <<<"$2"
        as_root apt-get update -qq
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends "${packages[@]}"
    elif has dnf; then
        read -ra packages <<<"$3"
        as_root dnf install -y "${packages[@]}"
    else
        fail "$1 is missing. Install it (on Debian the packages are: $2) and run this again."
    fi
}

need_compiler() {
    has cargo || fail "Rust is missing. Install it from https://rustup.rs and run this again."
    has cc || install_system "a C compiler" build-essential gcc gcc
    if [ "$(uname)" = Darwin ] && has brew; then
        # Homebrew keeps OpenBLAS off the default search paths.
        local openblas
        openblas=$(brew --prefix)/opt/openblas/lib
        export PKG_CONFIG_PATH=$openblas/pkgconfig${PKG_CONFIG_PATH:+:$PKG_CONFIG_PATH}
        export LIBRARY_PATH=$openblas${LIBRARY_PATH:+:$LIBRARY_PATH}
    fi
    pkg-config --exists openblas 2>/dev/null ||
        install_system OpenBLAS "libopenblas-dev pkg-config" "openblas-devel pkgconf" "openblas pkgconf"
}

# need_python REQUIREMENTS_FILE WHAT
need_python() {
    if ! "$python" -c 'import pip' 2>/dev/null; then
        python3 -c 'import ensurepip' 2>/dev/null ||
            install_system Python "python3 python3-venv" python3 python
        python3 -m venv --clear "$cache/python"
    fi
    local installed
    installed=$cache/python/installed-$(cksum <"$1" | cut -d' ' -f1)
    if [ ! -e "$installed" ]; then
        say "Installing $2 into a private Python environment (about a minute)"
        "$python" -m pip install --quiet --requirement "$1"
        touch "$installed"
    fi
}

need_kernel() {
    need_compiler
    need_python "$root/notebooks/support/requirements.txt" JupyterLab
    if ! grep -qs "evcxr_jupyter $kernel_version " "$cache/kernel/.crates.toml"; then
        say "Building the Rust kernel (once; up to 10 minutes on two cores)"
        cargo install --quiet --locked --root "$cache/kernel" "evcxr_jupyter@$kernel_version"
    fi
    # Jupyter and evcxr see only these folders, so the user's own kernels and settings stay as they are.
    export JUPYTER_DATA_DIR=$cache/jupyter JUPYTER_CONFIG_DIR=$cache/jupyter/config
    export JUPYTER_PATH=$cache/jupyter EVCXR_CONFIG_DIR=$cache/evcxr
    (cd "$root" && cargo fetch --quiet --locked)
    "$python" "$root/notebooks/support/prepare.py"
}
