"""What a printed table says of itself. A name between asterisks is a symbol, which is set in italics."""

from collections.abc import Iterable
from typing import NamedTuple

from cepgen.report.printed.digits import DECIMALS
from cepgen.tables.specification import Specification
from cepgen.tables.store.manifest import Manifest

_QUOTED_CHARACTERS = 40  # of an axis

_RATIO = "*c* is the smaller sigma over the larger"
_MEAN = "The mean lies *bias* larger sigmas from the origin, at *angle* degrees from the major axis."

# A title, the sentences that define the axes and the main result, and those that define any other columns.
KINDS = {
    "k": (
        "Radius factors of a centred normal distribution",
        "The circle of radius *k* times the larger sigma holds the probability *p* of a centred bivariate "
        f"normal distribution; {_RATIO}.",
        "",
    ),
    "offset": (
        "Radius factors of a normal distribution with a bias",
        "The circle about the origin of radius *k* times the larger sigma holds the probability *p* of a "
        f"bivariate normal distribution; {_RATIO}. {_MEAN}",
        "",
    ),
    "probability": (
        "Probability within a circle",
        "*p* is the probability of a bivariate normal distribution within *r* times the larger sigma of the "
        f"origin; {_RATIO}. {_MEAN}",
        "",
    ),
    "spherical": (
        "Radius factors of a centred normal distribution in three dimensions",
        "The sphere of radius *k* times the largest sigma holds the probability *p* of a centred trivariate "
        "normal distribution; *c* and *d* are the other two sigmas over the largest.",
        "",
    ),
    "elder": (
        "The CEP on Elder's grid",
        "*exact* is the radius about the origin that holds the probability 0.5 of a bivariate normal "
        "distribution whose sigmas are 1000 times *ellipticity* and 1000, and whose mean lies on the "
        "diagonal at the distance *bias*.",
        "*sigma_x*, *sigma_y*, *mean_x* and *mean_y* are those sigmas and that mean. A column named after a "
        "method is its CEP, and one that begins with *re_* is that method's relative error. *best* names the "
        "closest algebraic method, and *cbn* sums over *intervals* intervals.",
    ),
    "rsd": (
        "Percentage points of the radial standard deviation",
        "With the probability *p*, the radial standard deviation of *n* points is below *k*, in units of the "
        f"root of the two variances' sum; {_RATIO}.",
        "*mean* and *std* are its mean and standard deviation, in the same units.",
    ),
    "vonmises": (
        "The von Mises distribution",
        "*p* is the probability of the arc from minus pi to *theta*, in radians, for the mean direction 0 "
        "and the concentration *kappa*.",
        "",
    ),
    "range": (
        "Range statistics of a circular normal distribution",
        "*stat* is the extreme spread (es), figure of merit (fom) or bounding-box diagonal of *n* points, in "
        "sigmas, averaged over *groups* groups. *mean* is its mean, from *samples* groups that were "
        "simulated from the *seed*.",
        "*std*, *skewness* and *kurtosis* are its further moments, and *q005* to *q995* its quantiles at "
        "0.005 to 0.995. A column that ends in *_se* is a standard error.",
    ),
}


class Caption(NamedTuple):
    """The `source` leads up to the digest."""

    title: str
    legend: str
    source: str
    sha256: str


def caption(
    specification: Specification, manifest: Manifest, rounded_axes: Iterable[str], has_undefined: bool
) -> Caption:
    kind, digits = specification.kind, specification.digits
    title, main, others = KINDS[kind.name]
    sentences = [main, f"The entries are *{kind.values[0]}*." if specification.wide else others]
    if specification.settings:
        settings = (f"*{name}* = {value}" for name, value in specification.settings.items())
        sentences.append(f"Here {' and '.join(settings)}.")
    for name in rounded_axes:
        text = specification.axes[name].text
        sentences.append(
            f"The labels of *{name}*{f' ({text})' * (len(text) <= _QUOTED_CHARACTERS)} are rounded."
        )
    if has_undefined:
        sentences.append("An entry without a number is undefined.")
    if digits is None:
        sentences.append(f"Results are shown to {DECIMALS} decimals, or with an exponent.")
    values = "the unrounded table" if digits is None else "the table"
    source = f"Computed by {manifest.generator}. SHA-256 digest of {values}:"
    return Caption(title, " ".join(filter(None, sentences)), source, manifest.sha256)
