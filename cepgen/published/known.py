"""The cells that are wrong as published: each by name, with what is printed there and why.

Their right values are in `data/corrected.csv`, which scripts/generate/corrected.py computes without cepgen's
numerics. A cell counts as known only while it reads as it does here and cepgen agrees with that value.
"""

from enum import Enum, auto
from typing import NamedTuple


class Evidence(Enum):
    """What shows the cause."""

    REPLAY = auto()  # making the same mistake gives the printed number
    PRINT = auto()  # it can be read off the page: a digit, a repeated cell, a footnote
    NONE = auto()


class Known(NamedTuple):
    printed: str
    cause: str
    evidence: Evidence


def _cells(names: str, printed: str, cause: str, evidence: Evidence) -> dict[str, Known]:
    """From pairs like "2:1652.25", each with what fills the braces of `names`, and what is printed."""
    pairs = (pair.split(":") for pair in printed.split())
    return {names.format(*place.split(",")): Known(text, cause, evidence) for place, text in pairs}


_REPLAY, _PRINT, _NONE = Evidence
_K, _CASE, _EXACT, _CBN = "p={} c={}", "case={} {}", "case={} exact", "case={} cbn"
_NO_VALUE = " ".join(f"{case}:" for case in (*range(97, 104), *range(110, 119), *range(121, 133)))

KNOWN_CELLS = {
    "weingarten_didonato_1961_table1": {
        **_cells(
            _K,
            "0.10,0.35:0.27509  0.25,0.05:0.32250  0.55,0.25:0.80039",
            "a 9 and a 0 are confused in the print or in the scan",
            _PRINT,
        ),
        **_cells(_K, "0.95,0.05:1.90600", "a digit is left out in the print or in the scan", _PRINT),
    },
    "elder_1986_table_d2": {
        **_cells(_CASE, "89,wilson_hilferty:1212.01", "the decimals repeat the cell to the left", _PRINT),
        **_cells(
            _CASE,
            "63,rand:1431.35  127,rand:367.93  62,cbn:1531.01  71,cbn:366.75",
            "the scan shows 3 for 8",
            _PRINT,
        ),
        **_cells(_CBN, "88:1388.25", "repeats case 87", _PRINT),
        **_cells(_CBN, "89:1172.30", "the root of his sum, where the other cells are one step", _REPLAY),
        **_cells(
            _CBN,
            "90:1075.52  91:973.40  92:888.73  93:821.45  94:774.59  95:740.13  96:738.92",
            "up to 1.6% from his sum: cause unknown",
            _NONE,
        ),
        **_cells(
            _EXACT,
            "2:1652.25  14:1669.30  15:1555.53  26:1643.36  28:1416.66  38:1618.01  41:1280.21  50:1592.31  "
            "54:1146.17  62:1565.18  67:1013.89  74:1535.14  80:881.86  93:745.28  106:607.95  119:411.30",
            "a mean equals its sigma, so the series stopped at its second term, which is zero",
            _REPLAY,
        ),
        **_cells(
            _EXACT,
            "85:1665.70  86:1544.35  87:1437.18  88:1307.55",
            "the series lost the terms that have a factor below 1e-16",
            _REPLAY,
        ),
        **_cells(
            _EXACT,
            "91:994.33  94:794.54  95:760.92  104:870.61",
            "one secant step from a start that is too far off",
            _REPLAY,
        ),
        **_cells(_EXACT, "73:1706.65", "equals the start of his secant step: cause unknown", _NONE),
        **_cells(
            _EXACT, "89:1205.28  109:1658.24  120:615.00", "not what his series gives: cause unknown", _NONE
        ),
        **_cells(_EXACT, _NO_VALUE, "no value is printed: his series did not converge", _PRINT),
    },
    "elder_1986_table_2_2": {
        **_cells(
            "case=3 {}",
            "cbn_40:866.81  cbn_400:877.67  chi_square:876.89  exact:878.97",
            "about 0.36 low, as a slip in any one input would make it: cause unknown",
            _NONE,
        ),
        **_cells(
            "case=14 {}",
            "cbn_40:1458.07  cbn_400:1471.90",
            "computed with means that are 1 too large",
            _REPLAY,
        ),
        **_cells(
            "case=14 {}",
            "chi_square:1473.64  exact:1457.47",
            "swapped with its neighbour, and computed with means that are 1 too large",
            _REPLAY,
        ),
    },
    "grubbs_1944_table1": {
        **_cells(
            "n={} {}",
            "4,std:0.2443  5,std:0.2198  8,std:0.1752  10,std:0.1569  12,std:0.1434  "
            "2,k_0.05:0.1602  14,k_0.95:1.1784  14,k_0.995:1.3132",
            "one unit off in the last place: cause unknown",
            _NONE,
        ),
        **_cells("n={} {}", "13,std:0.1378", "1.4 units low in the last place: cause unknown", _NONE),
    },
}
