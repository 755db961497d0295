# Sourced by the other scripts. `prepare EXTRAS` leaves "$PYTHON_IN_VENV" able to run this checkout of cepgen.
# The environment is .venv in the checkout. Set PYTHON to choose the interpreter that makes it.

ROOT=$(cd "$(dirname "$0")/.." && pwd)
VENV="$ROOT/.venv"
unset PYTHONDONTWRITEBYTECODE  # the installation leaves bytecode to the first import

find_python() {
    for candidate in ${PYTHON:+"$PYTHON"} python3 python python3.14 python3.13 python3.12 python3.11; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
        [ -z "${PYTHON:-}" ] || break
    done
    echo "error: cepgen needs Python 3.11 or later; install it, or set PYTHON to its path" >&2
    exit 2
}

locate_venv_python() {
    PYTHON_IN_VENV="$VENV/bin/python"
    [ ! -d "$VENV/Scripts" ] || PYTHON_IN_VENV="$VENV/Scripts/python.exe"
}

install_with() {
    (cd "$ROOT" && "$PYTHON_IN_VENV" -m pip install --disable-pip-version-check --no-compile "$@" \
        --editable ".${extras:+[$extras]}") >"$VENV/install.log" 2>&1
}

prepare() {
    extras=${1:-}
    locate_venv_python
    wanted="$ROOT $(cat "$ROOT/pyproject.toml" "$ROOT/constraints.txt" | cksum)"
    for stamp in "$VENV/installed-$extras" "$VENV/installed-dev"; do  # dev holds every other extra
        if [ -x "$PYTHON_IN_VENV" ] && [ -f "$stamp" ] && [ "$(cat "$stamp")" = "$wanted" ]; then
            return
        fi
    done

    echo "Installing cepgen and its dependencies into .venv" >&2
    if ! "$PYTHON_IN_VENV" -m pip --version >/dev/null 2>&1; then
        base=$(find_python) || exit 2
        "$base" -m venv "$VENV" >&2 || exit 2
        locate_venv_python
    fi
    if ! install_with --constraint constraints.txt; then
        echo "The versions in constraints.txt do not install here; trying the newest ones" >&2
        if ! install_with; then
            tail -n 20 "$VENV/install.log" >&2
            echo "error: the installation failed; .venv/install.log has the whole log" >&2
            exit 2
        fi
    fi
    echo "$wanted" >"$VENV/installed-$extras"
}
