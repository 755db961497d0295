"""The registry of named methods: the exact solver, closed-form approximations and historical algorithms.

To add a method, write a module in this package that defines a `Method` under the method's name in capitals,
and add one line to `_HOMES`. A module is imported on first use, so listing the names loads nothing.
"""

from importlib import import_module

from cepgen.methods._protocol import Method

EXACT = "exact"  # not a `Method`: the dispatcher goes straight to `distributions`
MAX_INTERVALS = 10_000

_HOMES = {
    "chi_square": "moments",
    "wilson_hilferty": "moments",
    "pearson": "moments",
    "liu": "moments",
    "rand": "rand",
    "rand_williams": "rand",
    "valstar": "rand",
    "krempasky": "polynomials",
    "ignani": "polynomials",
    "best": "best",
    "weingarten_didonato": "weingarten_didonato",
    "cbn": "elder",
    "series": "elder",
    "chi_square_1986": "elder",
    "cbn_1986": "elder",
    "series_1986": "elder",
    "best_1986": "elder_advice",
    "chi_square_corrected": "elder_advice",
    "wilson_hilferty_corrected": "elder_advice",
    "rand_corrected": "elder_advice",
}
SYNONYMS = {"patnaik": "chi_square"}

NAMES = (EXACT, *_HOMES)


def load_method(name: str) -> Method:
    """The method of this name. "cbn:400" also chooses the number of intervals."""
    base, colon, number = str(name).partition(":")
    base = SYNONYMS.get(base, base)
    if base not in _HOMES:
        raise ValueError(f"there is no method {name!r}; the methods are {', '.join(NAMES)}")
    method: Method = getattr(import_module(f"{__name__}.{_HOMES[base]}"), base.upper())
    if not colon:
        return method
    if method.with_intervals is None:
        raise ValueError(f"the method {base} takes no number of intervals, so {name!r} means nothing")
    if not (number.isdecimal() and 2 <= int(number) <= MAX_INTERVALS):
        raise ValueError(f"the intervals in {name!r} must be a whole number from 2 to {MAX_INTERVALS}")
    return method.with_intervals(int(number))


def applicable(
    dimension: int = 2, p: float | None = 0.5, *, biased: bool = False, historical: bool = False
) -> tuple[str, ...]:
    """The methods that define the radius for this p or, if p is None, the probability within a radius.

    "exact" comes first. The algorithms of 1961 and 1986 are listed only if `historical` is set.
    """
    methods = {name: load_method(name) for name in _HOMES}
    return EXACT, *(
        name
        for name, method in methods.items()
        if method.covers(dimension, p, biased) and (historical or not method.historical)
    )
