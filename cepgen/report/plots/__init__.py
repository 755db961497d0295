"""The figures of the reports, one function each.

Each draws on the matplotlib Axes `ax` and returns it. Only without one does it ask pyplot for a new figure.
Legends stand below the axes, so a figure of your own wants `layout="constrained"`. Colours are
Okabe and Ito's, which survive colour blindness.
"""

from cepgen.report.plots._errors import normal_error
from cepgen.report.plots._fits import histogram, qq, radial_histogram
from cepgen.report.plots._groups import density, group, outline
from cepgen.report.plots._sequence import over_time
from cepgen.report.plots._series import series, series_cep, series_distances
from cepgen.report.plots._tables import elder_best, elder_error, k_surface

__all__ = [
    "density",
    "elder_best",
    "elder_error",
    "group",
    "histogram",
    "k_surface",
    "normal_error",
    "outline",
    "over_time",
    "qq",
    "radial_histogram",
    "series",
    "series_cep",
    "series_distances",
]
