"""What programs can rely on: names, parameters, options and JSON keys. Run it to print them as JSON."""

import contextlib
import dataclasses
import inspect
import io
import json
import shlex
import shutil
import tempfile
from pathlib import Path

import typer

import cepgen
from cepgen import cli
from cepgen.points import rings

EXAMPLES = Path(__file__).resolve().parents[1] / "docs" / "examples"
RUNS = [
    "analyze shots.csv --distance 50m --face issf-50m --radius 5",
    "analyze fixes.csv",
    "compare series.csv",
    "batch cases.csv --out radii.csv",
    "cep --sigma-x 1 --sigma-y 2 --method all",
    "cep --sigma-x 1 --sigma-y 2 --sigma-z 3",
    "probability --radius 1 --sigma-x 1 --sigma-y 2 --method all",
    "convert 1in --distance 100yd",
    "table k --p 0.5,0.9 --c 1",
    "table k --p 0.1:0.9:0.1 --c 0.1:1:0.1 --out k.csv",
    "lookup --p 0.5 --c 0.5",
    "lookup --table k.csv --p 0.5 --c 0.55",
    "verify k.csv --recompute --certify --sample 1",
    "range --n 5",
    "range --n 5 --measured 3",
    "range --n 5 --measured 3 --sigma 1",
    "range --n 5 --width 0.2",
    "range --n 5 --efficiency",
    "reproduce",
]


def parameters(function):
    described = inspect.signature(function).parameters.values()
    return [[each.name, each.kind.name, repr(each.default)] for each in described if each.name != "self"]


def members(name, value):
    """Each public name below this one, with its parameters if it takes any."""
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from members(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value) and not issubclass(value, Exception):
        yield name, parameters(value)
        for member in dir(value):
            if not member.startswith("_") or member == "__call__":
                found = getattr(value, member)
                yield f"{name}.{member}", parameters(found) if inspect.isfunction(found) else []
    else:
        yield name, parameters(value) if inspect.isfunction(value) else []


def attributes(name, value):
    """The fields and properties of a result, and of the results within it."""
    if dataclasses.is_dataclass(value):
        for member in {*dir(value), *(each.name for each in dataclasses.fields(value))}:
            if not member.startswith("_"):
                yield f"{name}.{member}"
                yield from attributes(f"{name}.{member}", getattr(value, member))
    elif isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from attributes(f"{name}[]", item)


def keys(name, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield f"{name}/{key}"
            yield from keys(f"{name}/{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from keys(name, item)


def options():
    for name, command in typer.main.get_command(cli._application("--help")).commands.items():
        for each in command.params:
            for flag in [*each.opts, *each.secondary_opts] if each.opts[0].startswith("-") else ["ARGUMENT"]:
                yield f"{name} {flag}", {"required": each.required, "repeats": each.multiple}


def printed(line):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()) as err:
        assert cli.main([*shlex.split(line), "--json"]) == 0, err.getvalue()
    return json.loads(out.getvalue())


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
        compared = cepgen.compare(cepgen.read_points("series.csv"), distance="50m", face="issf-50m", radius=5)
        return {
            "names": dict(members("cepgen", cepgen)) | dict(members("cepgen.points.rings", rings)),
            "attributes": sorted(set(attributes("Comparison", compared))),
            "options": dict(options()),
            "keys": {line: sorted(set(keys("", printed(line)))) for line in RUNS},
        }


if __name__ == "__main__":
    print(json.dumps(surface(), indent=1))
