"""Files of format version 1, as release 1.0.0 wrote them, which every later release has to read."""

from pathlib import Path

import pandas as pd
import pytest

import cepgen
from cepgen.tables.store.reading import load_table

FOLDER = Path(__file__).parents[1] / "data" / "v1"
KINDS = ["k", "elder", "offset", "rsd", "vonmises", "range"]


def test_they_all_verify(cli):
    result = cli("verify", FOLDER, "--recompute", "--json").json()
    assert (result["passed"], len(result["tables"]), result["skipped"]) == (True, 2 * len(KINDS) + 2, [])


@pytest.mark.parametrize("kind", KINDS)
def test_they_open_and_their_specification_still_describes_them(kind):
    table = load_table(FOLDER / f"{kind}.parquet")
    pd.testing.assert_frame_equal(table.frame, cepgen.read_table(FOLDER / f"{kind}.csv"), check_exact=True)
    specification = table.specification
    today = cepgen.generate(
        kind, **{name: nodes.text for name, nodes in specification.axes.items()}, **specification.settings
    )
    assert list(table.frame) == list(today)
    # A later solver may differ in its last digits.
    compared = [*specification.axes, specification.kind.values[0]]
    pd.testing.assert_frame_equal(table.frame[compared], today[compared], rtol=1e-6)


def test_the_other_layouts():
    assert cepgen.read_table(FOLDER / "dataset").equals(cepgen.read_table(FOLDER / "k.csv"))
    assert cepgen.read_table(FOLDER / "printed.csv").set_index("p").loc[0.5, "c=1"] == 1.17741
