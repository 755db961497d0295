"""The cells that are wrong as published, each by name and with its cause.

Their right values are in `data/corrected.csv`, which scripts/generate/corrected.py computes without cepgen's
numerics. A cell counts as known only while cepgen agrees with that value.
"""

from collections.abc import Iterable

_ONE_DIGIT = "one digit is wrong in the print or in the scan"


def _cases(column: str, cases: Iterable[int], cause: str) -> dict[str, str]:
    return {f"case={case} {column}": cause for case in cases}


CAUSES = {
    "weingarten_didonato_1961_table1": {
        "p=0.10 c=0.35": _ONE_DIGIT,
        "p=0.25 c=0.05": _ONE_DIGIT,
        "p=0.55 c=0.25": _ONE_DIGIT,
        "p=0.95 c=0.05": "two digits are swapped in the print or in the scan",
    },
    "elder_1986_table_d2": {
        **_cases("wilson_hilferty", [89], "the decimals repeat those of the cell to the left"),
        **_cases("rand", [63, 127], "the scan shows 3 for 8"),
        **_cases("cbn", [62, 71], "the scan shows 3 for 8"),
        **_cases("cbn", [88], "repeats case 87"),
        **_cases(
            "cbn",
            [85, 86, 87, *range(90, 120)],
            "ellipticity 0.3 or less: not what the listed program gives; cause unknown",
        ),
        **_cases("cbn", range(121, 133), "ellipticity 0.01: the grid is too coarse to have a single root"),
        **_cases(
            "exact",
            [2, 14, 15, 26, 28, 38, 41, 50, 54, 62, 67, 74, 80, 86, 93, 106, 119],
            "a mean equals its sigma: the series stopped at its second term which is zero",
        ),
        **_cases(
            "exact",
            [73, 85, 87, 88, 89, 91, 94, 95, 104, 109, 120],
            "ellipticity 0.4 or less: probably cancellation in 6-byte reals",
        ),
        **_cases(
            "exact",
            [*range(97, 104), *range(110, 119), *range(121, 133)],
            "no value is printed: the series did not converge",
        ),
    },
    "grubbs_1944_table1": {
        **dict.fromkeys(
            [
                "n=4 std",
                "n=5 std",
                "n=8 std",
                "n=10 std",
                "n=12 std",
                "n=2 k_0.05",
                "n=14 k_0.95",
                "n=14 k_0.995",
            ],
            "one unit off in the last place",
        ),
        "n=13 std": "1.4 units low in the last place",
    },
}
