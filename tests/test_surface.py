"""Programs written against a release keep working. Adding is free; removing or reordering fails.

Each file in data/surface is what tests/surface.py printed at a released commit. Never edit one.
"""

import json
from pathlib import Path

import pytest

from tests.surface import surface

REQUIRED = "<class 'inspect._empty'>"
RELEASES = sorted((Path(__file__).parent / "data" / "surface").glob("*.json"))


@pytest.fixture(scope="module")
def now():
    return surface()


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def then(request):
    return json.loads(request.param.read_text("utf-8"))


def accepts(old, new):
    """Whether every call that fitted the old parameters means the same under the new ones."""
    positional, later = ([each[0] for each in side if each[1] != "KEYWORD_ONLY"] for side in (old, new))
    defaults = {name: default for name, _, default in new}
    kept = all(name in defaults and default in (REQUIRED, defaults[name]) for name, _, default in old)
    added = [each for each in new if each[0] not in {name for name, _, _ in old}]
    optional = all(default != REQUIRED or kind.startswith("VAR") for _, kind, default in added)
    return later[: len(positional)] == positional and kept and optional


def test_the_check_of_parameters_can_fail():
    a, b, c = (
        ["a", "POSITIONAL_OR_KEYWORD", REQUIRED],
        ["b", "POSITIONAL_OR_KEYWORD", "0"],
        ["c", "KEYWORD_ONLY"],
    )
    assert accepts([a, b], [a, b, [*c, "1"]])
    for changed in ([a], [b, a], [a, [*b[:2], "1"]], [a, b, [*c, REQUIRED]], [a, ["b", "KEYWORD_ONLY", "0"]]):
        assert not accepts([a, b], changed)


def test_names_and_parameters(then, now):
    assert then["names"].keys() - now["names"].keys() == set()
    assert [name for name, old in then["names"].items() if not accepts(old, now["names"][name])] == []


def test_attributes_of_results(then, now):
    assert set(then["attributes"]) - set(now["attributes"]) == set()


def test_options(then, now):
    assert then["options"].keys() - now["options"].keys() == set()
    commands = {name.split()[0] for name in then["options"]}
    for name, option in now["options"].items():
        old = then["options"].get(name, {"required": name.split()[0] not in commands, "repeats": False})
        assert option["required"] <= old["required"] and option["repeats"] >= old["repeats"], name


def test_json_keys(then, now):
    for line, keys in then["keys"].items():
        assert set(keys) - set(now["keys"][line]) == set(), line
