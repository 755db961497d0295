import numpy as np
import pandas as pd
import pytest

import cepgen

HOSTILE = "<script>alert(1)</script> & $x$"


@pytest.fixture(scope="module")
def compared():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(11, 2)), columns=["x", "y"])
    table = table.assign(series=[HOSTILE] * 5 + ["b" * 5000] * 5 + ["lone"])
    table.attrs = {"notes": ["<img src=x>"], "reference": "<b>"}
    return cepgen.compare(table, p=0.99)


def test_a_repr_is_one_short_line(compared):
    for result in (compared, *compared.series):
        assert len(repr(result)) < 160
        assert "\n" not in repr(result)


def test_users_text_stays_text_in_a_notebook(compared):
    for result in (compared, compared.series[0]):
        page = result._repr_html_()
        assert "&lt;script&gt;alert(1)&lt;/script&gt; &amp; $x$" in page
        assert not any(tag in page for tag in ("<script", "<img", "<b>"))
        assert page.startswith('<div class="tex2jax_ignore mathjax_ignore">')


def test_a_frame_has_a_row_for_each_series(compared):
    frame, first = compared.to_frame(), compared.series[0]
    assert (frame["series"][0], frame["n"].tolist()) == (HOSTILE, [5, 5, 1])
    assert tuple(frame.loc[0, ["r99_aim_low", "r99_aim_high"]]) == first.cep[0.99].about_aim.interval
    assert frame["cep"].isna().tolist() == [False, False, True]
    pd.testing.assert_frame_equal(first.to_frame(), frame[:1])
    assert compared.series[2].to_frame()["cep"].dtype == float


def test_a_sphere_never_passes_for_a_horizontal_radius():
    errors = np.random.default_rng(0).normal(size=(20, 3)) * (1, 1, 50)
    result = cepgen.analyze(pd.DataFrame(errors, columns=["dE", "dN", "dH"]))
    for view in (repr(result), result._repr_html_()):
        assert all(name in view for name in ("CE90 with the bias", "LE90 with the bias"))
        assert "SEP" not in view
    frame = result.to_frame()
    assert "cep" not in frame
    assert frame["sep"][0] > 20 > frame["ce90"][0]


def test_heights_alone_are_vertical():
    heights = np.random.default_rng(0).normal(size=20)
    result = cepgen.analyze(pd.DataFrame({"dH": heights}))
    assert result.axis_names == ("up",)
    assert f"<td>{np.sqrt(np.mean(heights**2)):.4g}</td>" in result._repr_html_()
