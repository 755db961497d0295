"""The notes of an `Analysis`: what is missing, widened or sampled, and why."""

from cepgen._errors import Advice
from cepgen.points.estimates import bootstrap
from cepgen.points.estimates.dependence import LONG_LOG, MIN_EFFECTIVE_POINTS, Worth
from cepgen.points.estimates.moments import Moments
from cepgen.points.estimates.stack import Stack
from cepgen.points.groups import Group
from cepgen.points.hypotheses.one_group import MAX_NORMALITY_POINTS, MIN_SHAPIRO_POINTS, energy_needs
from cepgen.points.results import Analysis
from cepgen.points.sampling import MAX_RESAMPLED_LEVEL
from cepgen.points.settings import Settings

_IF_UNORDERED = "if the order of the rows means nothing, give {independent:True}."


def of_the_sample(group: Group, stack: Stack, moments: Moments, settings: Settings) -> list[str]:
    n, d, rank, notes = moments.n, moments.dimensions, moments.rank, []
    if group.mixes_distances:
        notes.append("The points come from different distances: scale them to one, or use an angular unit.")
    if n == 1 and not group.origin.true_position:
        return [*notes, "One point without a true position tells nothing of its error."]
    if n == 1:
        return [*notes, "One point gives the bias, but no spread, CEP, interval or test."]
    if rank == 0:
        return [*notes, "The points are identical: their spread is zero, and there is no interval or test."]
    if not settings.independent:
        notes = _of_dependence(group, stack.worth) + notes
    if rank < d:
        notes.append(
            f"The points lie {'on a line' if rank == 1 else 'in a plane'}: the estimates assume no "
            "error off it, and there is no Hotelling test, energy test or robust estimate."
        )
    if stack.df < d:
        notes.append(f"The CEP's interval and the coverage ellipse need {d + stack.centres} points.")
    if settings.level > MAX_RESAMPLED_LEVEL:
        notes.append(f"The CEP's interval and the bootstrap need a level of at most {MAX_RESAMPLED_LEVEL}.")
    return notes + (_of_the_bootstrap(stack) if stack.worth.is_enough else [])


def _of_dependence(group: Group, worth: Worth) -> list[str]:
    n = len(group.points)
    count = f"{worth.points:,.0f}"
    found = f"Successive points are correlated: these {n:,} are worth about {count} independent one"
    found += "s" * (count != "1")
    if worth.finding == "widened":
        return [Advice(f"{found}, and the intervals and tests are widened to match", _IF_UNORDERED)]
    if worth.finding == "too short":
        needed = MIN_EFFECTIVE_POINTS * group.centres
        cause = (
            f"{found}. The log is too short to tell how uncertain the estimates are (that takes {needed}), "
            "so intervals and p-values are withheld. The true spread may be far larger. Record for longer"
        )
        return [Advice(cause, "or, " + _IF_UNORDERED)]
    if worth.finding == "suspected":
        return [
            "Successive rows resemble each other, as when they are sorted, or holes are marked in turn. They "
            "are taken as independent; if they are a log, the intervals are too narrow."
        ]
    if group.origin.kind == "fixes" and n < LONG_LOG:
        return ["The intervals and tests take the fixes as independent, but so short a log can hide a drift."]
    return []


def _of_the_bootstrap(stack: Stack) -> list[str]:
    units = bootstrap.units_of(stack)
    if stack.centres > 1:
        return [
            f"Sigmas and fitted radii have {stack.worth.spread_df:,.0f} degrees of freedom. The points' own "
            "distances are shortened by centring, and there is no bias or bootstrap."
        ]
    if stack.worth.is_dependent:
        least = bootstrap.MIN_STRETCHES * bootstrap.POINTS_PER_STRETCH
        lacking = f"Bootstrap intervals need a log worth {least} independent points."
        return [f"The bootstrap resamples {units:,} stretches of the log." if units else lacking]
    if not units:
        return [f"Bootstrap intervals need {bootstrap.MIN_BOOTSTRAP_POINTS} points."]
    return [f"The bootstrap resamples {units:,} random blocks of the points."] if units < stack.n else []


def of_normality(result: Analysis, moments: Moments, tested: int) -> list[str]:
    """`tested` is the number of points that the tests were given."""
    notes = []
    if result.dependence == "too short" or moments.rank == 0:
        return []
    if result.dependence == "widened":
        notes.append(f"The normality tests use {tested:,} points, spread over the log.")
    elif result.n > MAX_NORMALITY_POINTS:
        notes.append(f"The normality tests use a random {MAX_NORMALITY_POINTS:,} of the points.")
    if moments.is_regular and tested < energy_needs(result.dimensions):
        notes.append(f"The energy test needs {energy_needs(result.dimensions)} points.")
    if None in result.shapiro_wilk:
        notes.append(f"The Shapiro-Wilk test needs {MIN_SHAPIRO_POINTS} points, and a spread along its axis.")
    return notes
