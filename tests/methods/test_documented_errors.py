import runpy


def test_the_manual_holds_the_measured_errors(root, capsys):
    runpy.run_path(str(root / "scripts/measure/methods.py"), run_name="__main__")
    table = capsys.readouterr().out
    assert "`valstar`" in table and table in (root / "docs/methods/approximations.md").read_text(
        encoding="utf-8"
    )
