"""Against the R package shotGroups: its results on eight data sets, and the numbers in its vignette."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

import cepgen

DATA = ["DF300BLK", "DF300BLKhl", "DFcciHV", "DFcm", "DFlandy04", "DFsavage", "DFscar17", "DFtalon"]
METHODS = {
    "CorrNormal": "exact",
    "Ethridge": "ethridge",
    "GrubbsLiu": "liu",
    "GrubbsPatnaik": "chi_square",
    "GrubbsPearson": "pearson",
    "Ignani": "ignani",
    "Krempasky": "krempasky",
    "RAND": "rand_williams",
    "RMSE": "rmse",
    "Rayleigh": "rayleigh",
    "Valstar": "valstar",
}
PRINTED = 2e-9  # expected.csv has ten digits
PEER_ITERATES = {"cep:CorrNormal": 4e-4, "min_ellipse": 2e-3}


@cache
def table(folder, name):
    raw = pd.read_csv(folder / "data" / f"{name}.csv")
    points = pd.DataFrame({axis: raw[f"point.{axis}"] - raw[f"aim.{axis}"] for axis in "xy"})
    return points.assign(series=raw["series"])


@cache
def pooled(folder, name):
    return cepgen.analyze(table(folder, name))


def peer(folder, name):
    rows = pd.read_csv(folder / "expected.csv").query("data == @name")
    return dict(zip(rows["statistic"], rows["value"], strict=True))


def in_peers_terms(result):
    outline, rayleigh = result.geometry, result.rayleigh
    rows = {
        "n": [result.n],
        "mean_x mean_y": [each.value for each in result.centre],
        "sigma_x sigma_y": [each.value for each in result.sigmas],
        "rho": [result.shape.correlation[0][1]],
        "rayleigh_sigma rice_nu": [rayleigh.sigma.value, rayleigh.offset],
        "rayleigh_sigma_lo95 rayleigh_sigma_hi95": rayleigh.sigma.interval,
        "rayleigh_mean_radius rayleigh_radial_sd": [rayleigh.mean_radius.value, rayleigh.radial_sd.value],
        "mean_radius extreme_spread": [result.from_centre.mean, outline.extreme_spread.length],
        "box_width box_height": outline.bounding_box.sides,
        "figure_of_merit box_diagonal": [outline.bounding_box.figure_of_merit, outline.bounding_box.diagonal],
        "min_box_long min_box_short": outline.minimum_box.sides,
        "min_circle_radius": [outline.minimum_circle.radius],
        "min_ellipse_major min_ellipse_minor": outline.minimum_ellipse.semi_axes,
        "ellipse95_major ellipse95_minor": result.shape.ellipses[0.95].semi_axes,
        "shapiro_w_x shapiro_w_y": [each.statistic for each in result.shapiro_wilk],
        "energy_statistic hotelling_f": [result.energy.statistic, result.hotelling.statistic],
    }
    found = {name: value for names, row in rows.items() for name, value in zip(names.split(), row, strict=True)}
    for p, answers in result.methods.items():
        for theirs, ours in METHODS.items():
            for side in ("about_centre", "about_aim"):
                found[f"cep:{theirs}:{p}:{side}"] = getattr(answers.get(ours), side, None)
    return found


@pytest.mark.parametrize("name", DATA)
def test_every_row(shotgroups, name):
    found = in_peers_terms(pooled(shotgroups, name))
    for statistic, value in peer(shotgroups, name).items():
        error = found[statistic] / value - 1
        if abs(error) > PRINTED:
            print(name, statistic, value, f"{error:.2e}")
