"""One remedy, worded for each user."""

import ast
import copy
import pickle
import re

import pytest

import cepgen
from cepgen._errors import Advice, worded
from cepgen.cli._output import as_flag


def test_each_user_gets_a_remedy_that_they_can_follow(tmp_path, cli):
    path = tmp_path / "{a} --sheet.csv"  # a name is never taken for an option
    path.write_text("x\ty\tp\tc\n1,234\t2\t1,234\t1\n2,345\t3\t1,234\t1\n")
    with pytest.raises(ValueError, match=r"\{a\} --sheet.csv.* with decimal='\.' or decimal=','$"):
        cepgen.read_points(path)
    with pytest.raises(ValueError, match=r"\{a\} --sheet.csv.*; save the table without thousands separators"):
        cepgen.read_table(path)
    assert re.search(r"\{a\} --sheet.csv.* with --decimal \. or --decimal ,$", cli("analyze", path).err)


def test_a_remedy_survives_copies_and_a_prefix():
    advice = "a.csv: " + Advice("no {x}", "give {columns:x=NAME} or {y_down:False}.")
    for each in (advice, copy.deepcopy(advice), pickle.loads(pickle.dumps(ValueError(advice)))):
        assert str(each) == "a.csv: no {x}; give columns={'x': NAME} or y_down=False."
        assert worded(each, as_flag) == "a.csv: no {x}; give --column x=NAME or --y-up."
        assert worded(each, lambda option, example: None) == "a.csv: no {x}."


def test_only_the_command_line_spells_flags(root):
    for path in set((root / "cepgen").rglob("*.py")) - set((root / "cepgen/cli").glob("*.py")):
        tree = ast.parse(path.read_text("utf-8"))
        docstrings = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        texts = (
            str(node.value) for node in set(ast.walk(tree)) - docstrings if isinstance(node, ast.Constant)
        )
        assert [text for text in texts if re.search(r"(^| )--[a-z]", text)] == [], path


@pytest.mark.parametrize(
    ("remedy", "words"), [("{columns:z=altitude}", "columns={'z': 'altitude'}"), ("{aim:X,Y}", "aim=(X, Y)")]
)
def test_a_remedy_in_python_is_python(remedy, words):
    assert Advice("cause", remedy) == f"cause; {words}"
