# Sourced by the other scripts: installs what is missing, and enters the checkout's own .venv.

set -euo pipefail

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
VENV=$ROOT/.venv
# QGIS's bindings belong to the system's Python, which need not be the first on PATH.
SYSTEM_PYTHON=/usr/bin/python3

as_root() {
    if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_system_packages() {
    if ! command -v apt-get >/dev/null; then
        echo "This script needs Debian or Ubuntu. Elsewhere, install the plugin's ZIP in QGIS." >&2
        exit 1
    fi
    local name missing=()
    for name in "$@"; do
        if [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" != installed ]; then
            missing+=("$name")
        fi
    done
    if [ ${#missing[@]} != 0 ]; then
        echo "Installing system packages: ${missing[*]}"
        as_root apt-get update -qq || echo "Some package lists could not be refreshed." >&2
        as_root env DEBIAN_FRONTEND=noninteractive \
            apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
    fi
}

# Runs a command unless it has succeeded in this .venv since pyproject.toml last changed.
once() {
    local stamp=$VENV/done-$1
    shift
    if ! cmp -s "$ROOT/pyproject.toml" "$stamp"; then
        "$@"
        cp "$ROOT/pyproject.toml" "$stamp"
    fi
}

need_venv() {
    need_system_packages python3-venv ca-certificates
    local made_for
    made_for="$ROOT $("$SYSTEM_PYTHON" --version)"
    if [ "$(cat "$VENV/made-for" 2>/dev/null)" != "$made_for" ]; then
        "$SYSTEM_PYTHON" -m venv --clear --system-site-packages "$VENV"
        "$VENV/bin/python" -m pip install --quiet "pip>=25.1" # Reads dependency groups.
        echo "$made_for" >"$VENV/made-for"
    fi
    export PATH=$VENV/bin:$PATH
}

# GDAL's bindings break under any numpy but the one they were built with.
install_beside_qgis() {
    echo "Installing Python packages into $VENV"
    "$SYSTEM_PYTHON" -s -c '
import numpy, scipy
print(f"numpy=={numpy.__version__}\nscipy=={scipy.__version__}")' >"$VENV/constraints.txt"
    python -m pip install --quiet --no-warn-conflicts --prefer-binary \
        --constraint "$VENV/constraints.txt" "$@"
}

need_qgis() {
    need_system_packages qgis python3-qgis qgis-providers python3-gdal python3-scipy \
        python3-pyproj python3-pip python3-venv libopenblas0-pthread fonts-dejavu-core
    need_venv
    once run install_beside_qgis --editable "$ROOT"
    export QT_QPA_PLATFORM=offscreen
    export PROJ_DATA=${PROJ_DATA:-/usr/share/proj} # In a venv, Debian's pyproj cannot find it.
}
