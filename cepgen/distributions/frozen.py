"""`RadialDistribution`: the radial error of a given covariance and mean, as one object."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cepgen._arrays import ANY, CHUNK, PROBABILITY, Result, as_array, broadcast_shape, evaluate, plain
from cepgen._arrays.labels import Order
from cepgen._kernels.tasks import CDF, ISF, PDF, PPF, SF
from cepgen.distributions._covariance import AXES, moments, turned
from cepgen.distributions._ellipsoid import to_unit_sphere
from cepgen.distributions._sampling import Seed, Size, standard_normal
from cepgen.distributions._solvers import in_plane, in_space, logarithm, moment

_SLOW_CHUNK = 1 << 12


class RadialDistribution:
    """The distance from the origin of a normal error in one, two or three dimensions.

    The methods are named as in a frozen SciPy distribution. Their argument broadcasts with the stack, and one
    case gives a float. `ppf` is LE90, CEP, CE90 or SEP, according to `p` and the dimension.

    Parameters
    ----------
    cov : array_like
        A 1 x 1, 2 x 2 or 3 x 3 covariance matrix, or a stack of them. One number is a variance in one
        dimension. A matrix may be singular. It must be symmetric and positive semi-definite to within 1e-12
        of its largest entry (1e-6 for float32), and an eigenvalue that is only rounding counts as zero.
    mean : array_like, default 0
        The bias, with its components along the last axis, or one number for all components.
    semi_axes : array_like, optional
        Measure distance in multiples of an ellipse or ellipsoid about the origin, so that ``cdf(1)`` is the
        probability within it. Give its semi-axes as lengths along the coordinate axes, or as perpendicular
        vectors in the rows of a matrix or a stack of them. For another centre, subtract that from `mean`.

    Examples
    --------
    >>> horizontal = cepgen.RadialDistribution([[4, 0.6], [0.6, 1]], mean=[1, 0])
    >>> horizontal.ppf([0.5, 0.9]).round(3)  # CEP and CE90
    array([1.868, 3.848])
    >>> round(cepgen.RadialDistribution([[9]], mean=1).ppf(0.9), 3)  # LE90
    5.202
    >>> round(cepgen.RadialDistribution(np.diag([1, 1, 4]), semi_axes=[2, 2, 4]).cdf(1), 4)
    0.7385
    """

    def __init__(self, cov: ArrayLike, mean: ArrayLike = 0, *, semi_axes: ArrayLike | None = None) -> None:
        order = Order()
        matrices, means, slack = moments(cov, mean, (1, 2, 3), order)
        self._axes, self._dimension = turned(matrices, means, slack), matrices.shape[-1]
        if semi_axes is not None:  # the map magnifies rounding, so only the matrices as given are judged
            semi_axes = order.impose_on_vectors("semi_axes", semi_axes, own=2)
            self._axes = turned(*to_unit_sphere(semi_axes, matrices, means), math.inf)
        self._labels = order.axes

    def __repr__(self) -> str:
        if shape := self._axes.shape[1:]:
            return f"<RadialDistribution: {self._dimension}-D, a stack of the shape {shape}>"
        sigmas = ", ".join(f"{sigma:.6g}" for sigma in self._axes[::2][: self._dimension])
        bias = math.hypot(*self._axes[1::2])
        return f"<RadialDistribution: {self._dimension}-D, principal sigmas ({sigmas}), bias {bias:.6g}>"

    def pdf(self, r: ArrayLike) -> Result:
        """The probability density.

        Parameters
        ----------
        r : array_like
            The distance.

        Returns
        -------
        float or ndarray
            The density at `r`, per unit of length.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).pdf(1), 6)
        0.606531
        """
        return self._answer(PDF, r)

    def logpdf(self, r: ArrayLike) -> Result:
        """The logarithm of `pdf`, also where that underflows.

        Parameters
        ----------
        r : array_like
            The distance.

        Returns
        -------
        float or ndarray
            The natural logarithm of the density at `r`.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).logpdf(100), 6)
        -4995.39483
        """
        return self._answer(PDF, r, log=True)

    def cdf(self, r: ArrayLike) -> Result:
        """The probability within a radius.

        Parameters
        ----------
        r : array_like
            The radius.

        Returns
        -------
        float or ndarray
            The probability of a distance of at most `r`.

        Examples
        --------
        >>> cepgen.RadialDistribution([[1]]).cdf([1, 2]).round(4)
        array([0.6827, 0.9545])
        """
        return self._answer(CDF, r)

    def logcdf(self, r: ArrayLike) -> Result:
        """The logarithm of `cdf`, also where that underflows or rounds to 1.

        Parameters
        ----------
        r : array_like
            The radius.

        Returns
        -------
        float or ndarray
            The natural logarithm of the probability of a distance of at most `r`.

        Examples
        --------
        >>> round(cepgen.RadialDistribution([[1]], mean=101).logcdf(1), 6)
        -5005.524209
        """
        return self._answer(CDF, r, log=True)

    def sf(self, r: ArrayLike) -> Result:
        """The probability beyond a radius, accurate where 1 - `cdf` is not.

        Parameters
        ----------
        r : array_like
            The radius.

        Returns
        -------
        float or ndarray
            The probability of a distance of more than `r`.

        Examples
        --------
        >>> print(f"{cepgen.RadialDistribution(np.eye(2)).sf(10):.4e}")
        1.9287e-22
        """
        return self._answer(SF, r)

    def logsf(self, r: ArrayLike) -> Result:
        """The logarithm of `sf`, also where that underflows or rounds to 1.

        Parameters
        ----------
        r : array_like
            The radius.

        Returns
        -------
        float or ndarray
            The natural logarithm of the probability of a distance of more than `r`.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).logsf(1000), 6)
        -500000.0
        """
        return self._answer(SF, r, log=True)

    def ppf(self, p: ArrayLike) -> Result:
        """The radius that holds a probability: the inverse of `cdf`.

        Parameters
        ----------
        p : array_like
            The probability, from 0 to 1.

        Returns
        -------
        float or ndarray
            The radius, in the unit of the mean.

        Examples
        --------
        >>> cepgen.RadialDistribution([np.eye(3), 4 * np.eye(3)]).ppf(0.9).round(4)
        array([2.5003, 5.0006])
        """
        return self._answer(PPF, p)

    def isf(self, p: ArrayLike) -> Result:
        """The radius that leaves out a probability: the inverse of `sf`.

        Parameters
        ----------
        p : array_like
            The probability, from 0 to 1.

        Returns
        -------
        float or ndarray
            The radius, in the unit of the mean.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).isf(1e-20), 4)
        9.5971
        """
        return self._answer(ISF, p)

    def rvs(self, size: Size = None, seed: Seed = None, *, random_state: Seed = None) -> Result:
        """Random distances.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result, which the stack must broadcast to. By default, that of the stack.
        seed : int or numpy.random.Generator, optional
            Makes the draws repeatable.
        random_state : int or numpy.random.Generator, optional
            SciPy's name for `seed`.

        Returns
        -------
        float or ndarray
            The distances.

        Examples
        --------
        >>> cepgen.RadialDistribution(np.eye(2)).rvs(1000, seed=1).shape
        (1000,)
        """
        if seed is not None and random_state is not None:
            raise ValueError("seed and random_state are two names for one argument: give only one")
        axes, seed = self._axes, random_state if seed is None else seed
        deviates = standard_normal(len(axes) // 2, axes.shape[1:], size, seed)
        parts = (mean + sigma * u for sigma, mean, u in zip(axes[::2], axes[1::2], deviates, strict=True))
        return plain(reduce(np.hypot, parts))

    def interval(self, confidence: ArrayLike) -> tuple[Result, Result]:
        """The distances that leave out equal tails. For the radius that holds a probability, use `ppf`.

        Parameters
        ----------
        confidence : array_like
            The probability between the two, from 0 to 1.

        Returns
        -------
        tuple of float or ndarray
            The lower and the upper distance.

        Examples
        --------
        >>> np.round(cepgen.RadialDistribution(np.eye(2)).interval(0.9), 4)
        array([0.3203, 2.4477])
        """
        tail = (1 - PROBABILITY.check("confidence", Order(self._labels).impose("confidence", confidence))) / 2
        return self.ppf(tail), self.isf(tail)

    def support(self) -> tuple[Result, Result]:
        """The least and the greatest distance.

        Returns
        -------
        tuple of float or ndarray
            0 and infinity, unless the covariance is singular.

        Examples
        --------
        >>> cepgen.RadialDistribution(np.diag([1, 0]), mean=[0, 2]).support()
        (2.0, inf)
        """
        return self.interval(1)

    def median(self) -> Result:
        """The median distance, which is the CEP in two dimensions and the SEP in three.

        Returns
        -------
        float or ndarray
            ``ppf(0.5)``.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).median(), 4)
        1.1774
        """
        return self.ppf(0.5)

    def mean(self) -> Result:
        """The mean distance, or mean radial error.

        Returns
        -------
        float or ndarray
            The mean, for each distribution of the stack.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).mean(), 4)
        1.2533
        """
        return self._evaluate(partial(moment, False), _SLOW_CHUNK)

    def std(self) -> Result:
        """The standard deviation of the distance, which keeps its digits at any bias.

        Returns
        -------
        float or ndarray
            The standard deviation, for each distribution of the stack.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.diag([4, 1]), mean=[0, 1e6]).std(), 6)
        1.0
        """
        return self._evaluate(partial(moment, True), _SLOW_CHUNK)

    def var(self) -> Result:
        """The variance of the distance.

        Returns
        -------
        float or ndarray
            The square of `std`.

        Examples
        --------
        >>> round(cepgen.RadialDistribution(np.eye(2)).var(), 4)
        0.4292
        """
        return plain(np.square(self.std()))

    def _answer(self, task: int, value: ArrayLike, log: bool = False) -> Result:
        name, domain = ("p", PROBABILITY) if task >= PPF else ("r", ANY)
        values = as_array(name, Order(self._labels).impose(name, value))
        broadcast_shape(**{name: values, "cov and mean": self._axes[0]})
        solver, chunk = (in_space, _SLOW_CHUNK) if self._dimension == 3 else (in_plane, CHUNK)
        kernel = partial(logarithm, solver, task) if log else partial(solver, task)
        return self._evaluate(kernel, chunk, **{name: (values, domain)})

    def _evaluate(self, kernel: Callable[..., int | None], chunk: int, **given: Any) -> Result:
        columns = {name: (row, ANY) for name, row in zip(AXES, self._axes, strict=False)}
        return evaluate(kernel, chunk=chunk, **given, **columns)
