import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy import special, stats

import cepgen
from cepgen.tables.kinds import NAMES, load_kind
from cepgen.tables.sweep import rounded


def test_the_default_k_table_has_the_published_grid_and_its_closed_forms():
    table = cepgen.generate("k")
    assert list(table) == ["p", "c", "k"]
    assert table.p.tolist() == [p / 100 for p in range(100) for _ in range(101)]
    assert table.c.tolist() == [c / 100 for c in range(101)] * 100
    line, circle = table[table.c == 0], table[table.c == 1]
    np.testing.assert_allclose(line.k, np.sqrt(2) * special.erfinv(line.p), rtol=1e-14)
    np.testing.assert_allclose(circle.k, np.sqrt(-2 * np.log1p(-circle.p)), rtol=1e-14)


def test_a_circular_offset_table_is_rice_in_every_direction():
    table = cepgen.generate("offset", p="0.1,0.9", c=1, bias="0.5,3", angle="-360:360:24")
    np.testing.assert_allclose(table.k, stats.rice.ppf(table.p, table.bias), rtol=1e-12)


def test_the_angle_of_an_offset_table_runs_from_the_major_axis():
    table = cepgen.generate("offset", p=0.8, c=0, bias=2, angle="-350:350:35,90")
    turn = np.radians(table.angle)
    along = np.sqrt(stats.ncx2.ppf(0.8, 1, (2 * np.cos(turn)) ** 2))
    np.testing.assert_allclose(table.k, np.hypot(along, 2 * np.sin(turn)), rtol=1e-12)


def test_a_table_too_large_for_memory_is_refused():
    with pytest.raises(ValueError, match="`write_table` streams"):
        cepgen.generate("k", p="0:0.9:1e-6", c="0:1:0.001")


def test_a_column_name_has_one_type_in_all_kinds():
    typed = {pair for name in NAMES for pair in load_kind(name).column_types.items()}
    assert len(typed) == len(dict(typed))


halves = st.builds(lambda whole, digits: (whole + 0.5) / 10**digits, st.integers(0, 10**6), st.integers(0, 6))


@given(st.lists(st.floats() | st.floats(0, 10) | halves, min_size=1), st.integers(0, 17))
@example([2.675, 1.005, 0.125, 0.375, -0.001, 1e308], 2)
def test_rounding_is_that_of_the_exact_value(values, digits):
    expected = [repr(round(value, digits)) for value in values]
    assert list(map(repr, rounded(np.array(values), digits).tolist())) == expected
