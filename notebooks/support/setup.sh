# shellcheck shell=bash
# Installs what the notebooks need. Sourced by notebooks/run, tests/run and benches/run.
# All but the system packages goes into one cache folder, so deleting that folder uninstalls it.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${VANISHING_IDEAL_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/vanishing-ideal}
[[ $cache = /* ]] || cache=$PWD/$cache
python=$cache/python/bin/python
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
        say "This needs root, and there is no sudo: $*"
        return 1
    fi
}

# try_to_install WHAT APT_PACKAGES DNF_PACKAGES BREW_PACKAGES
try_to_install() {
    local packages
    say "Installing $1 with the system's package manager (about a minute)"
    if [ "$(uname)" = Darwin ]; then
        read -ra packages <<<"$4"
        has brew && brew install "${packages[@]}"
    elif has apt-get; then
        read -ra packages <<<"$2"
        as_root apt-get update -qq && as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq -y --no-install-recommends "${packages[@]}"
    else
        read -ra packages <<<"$3"
        has dnf && as_root dnf install -y "${packages[@]}"
    fi
}

install_system() {
    try_to_install "$@" || fail "$1 is missing, and could not be installed. Install it and run this" \
        "again. The packages are: $2 (Debian), $3 (Fedora), $4 (Homebrew, from https://brew.sh)."
}

# Asks the linker, as build.rs does, since not every system's package has a file for pkg-config.
has_openblas() {
    local flags
    read -ra flags <<<"$(pkg-config --libs openblas 2>/dev/null || echo -lopenblas)"
    echo 'char dstedc_(); int main() { return dstedc_(); }' |
        cc -x c - -o "$cache/openblas-probe" "${flags[@]}" 2>/dev/null
}

# Sets `backend` to the feature that this machine can build: openblas or faer.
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
    backend=openblas
    if has_openblas; then return; fi
    # Once is enough to ask for a password.
    if [ ! -e "$cache/openblas-refused" ] &&
        try_to_install OpenBLAS "libopenblas-dev pkg-config" openblas-devel "openblas pkgconf" &&
        has_openblas; then
        return
    fi
    touch "$cache/openblas-refused"
    backend=faer
    say "OpenBLAS is missing and could not be installed, so the crate uses its pure Rust back end." \
        "To change that, install libopenblas-dev (Debian), openblas-devel (Fedora) or openblas (Homebrew)."
}

need_singular() {
    has Singular || install_system Singular singular Singular singular
}

# The oldest Python that the launcher runs on is 3.9, which macOS and Debian 11 ship.
# A script that needs a later one raises this.
least_python_minor=9

is_new_enough() {
    "$1" -c "import sys; sys.exit(sys.version_info < (3, $least_python_minor))" 2>/dev/null
}

# Sets `system_python`. Some systems keep a later Python beside their own, under a longer name.
find_python() {
    has python3 || install_system Python "python3 python3-venv" python3 python
    for system_python in python3 $(compgen -c python3. | grep -E '^python3\.[0-9]+$' || true); do
        if is_new_enough "$system_python"; then return; fi
    done
    fail "this needs Python 3.$least_python_minor or later, and python3 is $(python3 --version 2>&1)." \
        "Install a later one, put it on the PATH, and run this again."
}

# need_python REQUIREMENTS_FILE WHAT
need_python() {
    if ! "$python" -c 'import pip' 2>/dev/null || ! is_new_enough "$python"; then
        find_python
        "$system_python" -c 'import ensurepip' 2>/dev/null ||
            install_system Python "$system_python $system_python-venv" "$system_python" python
        "$system_python" -m venv --clear "$cache/python"
    fi
    local installed
    installed=$cache/python/installed-$(cksum <"$1" | cut -d' ' -f1)
    if [ ! -e "$installed" ]; then
        say "Installing $2 into a private Python environment (about a minute)"
        "$python" -m pip install --quiet --requirement "$1"
        touch "$installed"
    fi
}

# need_kernel plain|lazy
need_kernel() {
    is_new_enough "$python" || find_python
    need_compiler
    need_python "$root/notebooks/support/requirements.txt" JupyterLab
    export VANISHING_IDEAL_KERNEL=$cache/kernels/$1
    # Jupyter sees only these folders, so the user's own kernels and settings stay as they are.
    export JUPYTER_DATA_DIR=$cache/jupyter JUPYTER_CONFIG_DIR=$cache/jupyter/config
    export JUPYTER_PATH=$VANISHING_IDEAL_KERNEL/jupyter
    "$python" "$root/notebooks/support/prepare.py" "$backend"
}
