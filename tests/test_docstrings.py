"""Every public function, class and method has a NumPy-style docstring, whose examples run.

The examples have `cepgen` and `np` in scope, and each docstring has its own copy of docs/examples.
"""

import doctest
import inspect
import re
import shutil
import sys

import numpy as np
import pytest

import cepgen
from cepgen.points import rings

LONGEST_PARAMETER = 120  # as printed in a signature, where an evaluated ArrayLike takes 300 characters


def public(name, value):
    """Each function, class and method at or below this name."""
    if inspect.ismodule(value):
        for member in value.__all__:
            yield from public(f"{name}.{member}", getattr(value, member))
    elif inspect.isclass(value) or inspect.isroutine(value):
        yield name, value
        for member in vars(value) if inspect.isclass(value) else ():
            found = getattr(value, member) if member[0] != "_" or member == "__call__" else None
            if inspect.isfunction(found) or inspect.ismethod(found):
                yield f"{name}.{member}", found


PUBLIC = dict([*public("cepgen", cepgen), *public("cepgen.points.rings", rings)])


def faults(value):
    """What the docstring, or the signature that help() prints, lacks."""
    summary, *rest = re.split(
        r"^(\w[\w ]*)\n-{3,}\n", inspect.cleandoc(value.__doc__ or ""), flags=re.MULTILINE
    )
    sections = dict(zip(rest[::2], rest[1::2], strict=True))
    if not summary.strip():
        yield "a summary"
    if ">>>" not in sections.get("Examples", ""):
        yield "Examples"
    if inspect.isclass(value) and issubclass(value, Exception):
        return
    signature = inspect.signature(value)
    entries = re.findall(r"^(\S[^:\n]*).*\n +\S", sections.get("Parameters", ""), re.MULTILINE)
    described = {name.strip(" *\\") for entry in entries for name in entry.split(",")}
    actual = set(signature.parameters) - {"self"}
    yield from (f"the parameter {name}" for name in sorted(actual - described))
    if not any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
        yield from (f"a parameter to go with {name}" for name in sorted(described - actual))
    gives = not inspect.isclass(value) and signature.return_annotation not in (None, "None")
    if gives and not sections.get("Returns", "").strip():
        yield "Returns"
    if any(len(str(each)) > LONGEST_PARAMETER for each in signature.parameters.values()):
        yield "a readable signature: use `from __future__ import annotations`"


def test_the_check_can_fail():
    def careless(a: np.typing.ArrayLike, b):
        """
        Parameters
        ----------
        a, c : float
            Described.
        b : float
        """

    assert [fault.split(":")[0] for fault in faults(careless)] == [
        "a summary",
        "Examples",
        "the parameter b",
        "a parameter to go with c",
        "Returns",
        "a readable signature",
    ]


@pytest.mark.parametrize("name", PUBLIC)
def test_sections(name):
    assert list(faults(PUBLIC[name])) == []


@pytest.mark.parametrize("name", PUBLIC)
def test_examples(name, root, tmp_path, monkeypatch):
    shutil.copytree(root / "docs/examples", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    text, names = inspect.getdoc(PUBLIC[name]) or "", {"cepgen": cepgen, "np": np}
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(doctest.DocTestParser().get_doctest(text, names, name, None, 0))
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
    assert attempted and not failed
