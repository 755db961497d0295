import math
from statistics import mean
from typing import Annotated, Any

import typer

from cepgen.cli._options import option
from cepgen.cli._output import JsonFlag, say, say_json, say_table
from cepgen.cli._probability import probabilities_option, probability_option
from cepgen.report.text import percent

Case = tuple[int, int, str]  # n, groups, stat
Report = tuple[dict[str, Any], list[list[str]]]  # for JSON, and for a table

_TITLES = {
    "es": "Extreme spread",
    "fom": "Figure of merit",
    "diagonal": "Box diagonal",
    "rayleigh": "Rayleigh estimate",
}
_USUAL_QUANTILES = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975]
_WIDEST = 2  # +/-100%, where the interval reaches zero


def command(
    n: Annotated[int, typer.Option("--n", help="Points in each group, 2 to 100.")],
    groups: Annotated[int | None, option("Groups that the statistic is averaged over. Default: 1.")] = None,
    stat: Annotated[str, option("es, fom or diagonal; with --width or --efficiency also rayleigh.")] = "es",
    measured: Annotated[
        list[float] | None,
        option("Estimate sigma and CEP from this value: the mean, or repeated, each group's own.", "VALUE"),
    ] = None,
    sigma: Annotated[
        float | None, option("The true sigma. With --measured, give that value's probability.")
    ] = None,
    p: Annotated[
        list[float] | None,
        probabilities_option(
            "A quantile of the statistic, or with --measured a radius's probability.", "--p"
        ),
    ] = None,
    width: Annotated[
        float | None,
        probability_option("Find the groups needed for an interval this wide: 20% is +/-10%.", most=_WIDEST),
    ] = None,
    efficiency: Annotated[
        bool, typer.Option("--efficiency", help="Find the interval's width for any number of --groups.")
    ] = False,
    level: Annotated[float, probability_option("The confidence level of intervals.")] = 0.95,
    as_json: JsonFlag = False,
) -> None:
    """Infer sigma and CEP from group sizes, or plan a test.

    The statistic is the extreme spread (es), the figure of merit (fom) or the box diagonal of a circular
    normal group. Without --measured, --width or --efficiency, its distribution is printed.
    """
    _check_positive(measured=measured, sigma=sigma, width=width, level=level)
    if any(map(math.isnan, p or [])):
        raise ValueError("--p must be a probability, not nan")

    stat, count = stat.lower(), _count_groups(groups, measured or [])
    case = n, count, stat
    if width is not None:
        _refuse("--width", groups=groups, measured=measured, sigma=sigma, p=p, efficiency=efficiency or None)
        result, rows = _groups_needed(width, n, stat, level)
    elif efficiency:
        _refuse("--efficiency", measured=measured, sigma=sigma, p=p)
        result, rows = _interval_width(case, level)
    elif not measured:
        result, rows = _distribution(case, sigma or 1.0, p or _USUAL_QUANTILES)
    elif sigma is None:
        result, rows = _estimates(case, mean(measured), p or [0.5], level)
    else:
        _refuse("both --measured and --sigma", p=p)
        result, rows = _probability(case, mean(measured), sigma)

    if as_json:
        say_json({"stat": stat, "n": n, "groups": count} | result)
    else:
        say(f"{_TITLES[stat]} of {n} points" + (f", mean of {count} groups" if count > 1 else ""))
        say_table(rows)


def _check_positive(**options: float | list[float] | None) -> None:
    for name, given in options.items():
        for value in given if isinstance(given, list) else [given]:
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"--{name} must be finite and positive, not {value:g}")


def _count_groups(groups: int | None, measured: list[float]) -> int:
    if groups is None:
        return len(measured) or 1
    if len(measured) > 1 and len(measured) != groups:
        raise ValueError(f"--groups is {groups}, but --measured gives the values of {len(measured)} groups")
    return groups


def _refuse(mode: str, **options: object) -> None:
    for name, value in options.items():
        if value not in (None, []):
            raise ValueError(f"--{name} cannot be given with {mode}")


def _row(label: str, *values: float) -> list[str]:
    """Four digits, which is what the simulation is good for."""
    return [label, *(f"{value:#.4g}".rstrip(".") for value in values)]


def _distribution(case: Case, sigma: float, levels: list[float]) -> Report:
    from cepgen.distributions import range_stats

    result = {"sigma": sigma, "mean": sigma * range_stats.mean(*case), "std": sigma * range_stats.std(*case)}
    quantiles = [{"p": p, "value": sigma * range_stats.ppf(p, *case)} for p in levels]
    rows = [_row(name, value) for name, value in result.items()]
    rows += [_row(f"{percent(quantile['p'])} quantile", quantile["value"]) for quantile in quantiles]
    return {**result, "quantiles": quantiles}, rows


def _probability(case: Case, measured: float, sigma: float) -> Report:
    from cepgen.distributions import range_stats

    chance, tail = range_stats.cdf(measured / sigma, *case), range_stats.SMALLEST_TAIL
    label = f"chance of at most {measured:g} when sigma is {sigma:g}"
    if not tail <= chance <= 1 - tail:
        bound = f"below {tail:.5f}" if chance < tail else f"above {1 - tail:.5f}"
        raise ValueError(f"the {label} is {bound}, in a tail that the table does not resolve")
    return {"measured": measured, "sigma": sigma, "probability": chance}, [[label, f"{chance:.5f}"]]


def _estimates(case: Case, measured: float, asked: list[float], level: float) -> Report:
    from cepgen.distributions import range_stats

    sigma = range_stats.sigma(measured, *case, level=level)
    radii = {p: range_stats.cep(measured, *case, p=p, level=level) for p in asked}
    rows = [["", "estimate", f"{percent(level)} from", "to"], _row("sigma", *sigma)]
    rows += [_row(f"CEP {percent(p)}", *radius) for p, radius in radii.items()]
    ceps = [{"p": p, **radius._asdict()} for p, radius in radii.items()]
    return {"measured": measured, "level": level, "sigma": sigma._asdict(), "cep": ceps}, rows


def _interval_width(case: Case, level: float) -> Report:
    from cepgen.distributions import range_stats

    n, groups, _ = case
    width = range_stats.interval_width(*case, level=level)
    rows = [["points", str(groups * n)], _row(f"width of the {percent(level)} interval / sigma", width)]
    return {"points": groups * n, "level": level, "width": width}, rows


def _groups_needed(width: float, n: int, stat: str, level: float) -> Report:
    from cepgen.distributions import range_stats

    if width >= _WIDEST:
        raise ValueError(
            f"--width is a fraction of sigma, below {_WIDEST}; for {width:g}% write {width / 100:g}"
        )
    unrounded = range_stats.groups_needed(width, n, stat, level=level)
    if math.isinf(unrounded):
        raise ValueError(f"no number of groups gives a width as small as {width:g}")
    groups = max(math.ceil(unrounded), 1)
    rows = [
        _row(f"width of the {percent(level)} interval / sigma", width),
        [f"groups needed ({unrounded:.2f}, rounded up)", str(groups)],
        ["points", str(groups * n)],
    ]
    result = {"groups": groups, "points": groups * n, "level": level, "width": width}
    return result | {"groups_unrounded": unrounded}, rows
