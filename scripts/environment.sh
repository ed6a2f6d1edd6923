# Sourced by the other scripts: makes .venv (or $SEEGMAP_VENV) and installs the checkout into it.
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
venv=${SEEGMAP_VENV:-$root/.venv}

find_python() {
    local candidate
    for candidate in "${PYTHON:-python3}" python3.14 python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "seegmap needs Python 3.11 or later. Install it, or name it with PYTHON=/path/to/python." >&2
    return 1
}

# install_seegmap [EXTRAS]: does nothing when this setup.cfg is already installed with these extras.
install_seegmap() {
    local extras=${1:-} python stamp wanted
    if [ ! -x "$venv/bin/pip" ]; then
        python=$(find_python)
        "$python" -m venv "$venv"
    fi
    stamp=$venv/.installed-$extras
    wanted="$root $(cksum <"$root/setup.cfg")"
    if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing seegmap into $venv" >&2
        "$venv/bin/python" -m pip install --quiet --editable "$root${extras:+[$extras]}"
        echo "$wanted" >"$stamp"
    fi
    export PATH="$venv/bin:$PATH"
}
