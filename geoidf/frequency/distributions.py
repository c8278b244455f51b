"""The one table of distributions.

Parameters lie along the last axis of an array, so that one call serves one fit or a thousand.
A fit that has no solution is NaN; ``distribution_fits`` turns that into a message.

>>> gev = DISTRIBUTIONS["gev"]
>>> parameters = gev.from_lmoments(72.618, 12.293, 0.2083)
>>> gev.quantile([0.5, 0.99], parameters).round(1)
array([ 68.1, 150.4])
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from geoidf.frequency import families, kappa, wakeby
from geoidf.frequency.families import Columns, Family
from geoidf.frequency.lmoments import LMoments, Moments
from geoidf.types import FloatArray

ESTIMATORS = ("lmoments", "moments", "likelihood", "finite-sample")

# Tanh-sinh quadrature over probability, which copes with a quantile's infinite ends.
_STEPS = np.linspace(-3.1, 3.1, 125)
_NODES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
_WEIGHTS = np.pi * np.cosh(_STEPS) * _NODES * (1 - _NODES) * (_STEPS[1] - _STEPS[0])
_LEGENDRE = np.polynomial.legendre.legvander(2 * _NODES - 1, 4) * _WEIGHTS[:, None]


def _columns(parameters: ArrayLike) -> Columns:
    values = np.asarray(parameters, dtype=float)
    return tuple(values if values.ndim == 1 else np.moveaxis(values, -1, 0)[..., None])


@dataclass(frozen=True, eq=False, kw_only=True)
class Distribution(ABC):
    """A distribution of annual maxima.

    Attributes
    ----------
    free
        How many of the parameters a fit chooses.
    of_logs
        The parameters, and the L-moments they are fitted to, are those of the natural logarithms.
    """

    title: str
    free: int = 3
    parameter_names: tuple[str, ...] = ("location", "scale", "shape")
    estimators: tuple[str, ...] = ESTIMATORS[:3]
    of_logs: bool = False

    def quantile(self, p: ArrayLike, parameters: ArrayLike) -> FloatArray:
        """Depths not exceeded with probability p. Parameters (fits, k) give (fits, len(p))."""
        values = self._quantile(np.asarray(p, dtype=float), *_columns(parameters))
        with np.errstate(over="ignore"):
            return np.exp(values) if self.of_logs else values

    def cdf(self, depth: ArrayLike, parameters: ArrayLike) -> FloatArray:
        """Probabilities that a year's maximum does not exceed these depths."""
        x = np.asarray(depth, dtype=float)
        return self._cdf(
            np.log(np.maximum(x, 1e-300)) if self.of_logs else x, *_columns(parameters)
        )

    def from_lmoments(
        self,
        l1: ArrayLike,
        l2: ArrayLike,
        t3: ArrayLike = np.nan,
        t4: ArrayLike = np.nan,
        t5: ArrayLike = np.nan,
    ) -> FloatArray:
        """The parameters that have these L-moments; only the first ``free`` of them are used."""
        given = LMoments(*np.asarray(np.broadcast_arrays(l1, l2, t3, t4, t5), dtype=float))
        parameters = np.stack(self._from_lmoments(given), axis=-1)
        valid = np.isfinite(parameters).all(axis=-1) & (given.l2 > 0)
        return np.where(valid[..., None], parameters, np.nan)

    def lmoments(self, parameters: ArrayLike) -> LMoments:
        """The L-moments of the depths, by quadrature."""
        l1, l2, *higher = np.moveaxis(self.quantile(_NODES, parameters) @ _LEGENDRE, -1, 0)
        return LMoments(l1, l2, *(value / l2 for value in higher))

    def moments(self, parameters: ArrayLike) -> Moments:
        """The product moments of the depths, by quadrature. One that is infinite comes out huge."""
        depths = self.quantile(_NODES, parameters)
        mean = depths @ _WEIGHTS
        second, third, fourth = ((depths - mean[..., None]) ** k @ _WEIGHTS for k in (2, 3, 4))
        return Moments(mean, np.sqrt(second), third / second**1.5, fourth / second**2)

    def tau4(self, tau3: ArrayLike) -> FloatArray:
        """L-kurtosis at this L-skewness: a three-parameter family's curve on the ratio diagram."""
        return self.lmoments(self.from_lmoments(0, 1, tau3)).t4

    @abstractmethod
    def _quantile(self, p: FloatArray, *parameters: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _cdf(self, x: FloatArray, *parameters: FloatArray) -> FloatArray: ...

    @abstractmethod
    def _from_lmoments(self, lmoments: LMoments) -> Columns: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Scaled(Distribution):
    """``location + scale z``, with z from a :class:`Family`.

    With two free parameters, ``held`` says what is zero: the shape or the lower bound.
    """

    family: Family
    held: Literal["shape", "bound"] | None = None

    def from_moments(self, mean: ArrayLike, sd: ArrayLike, skew: ArrayLike = np.nan) -> FloatArray:
        """The parameters that have these product moments."""
        given = np.asarray(np.broadcast_arrays(mean, sd, skew), dtype=float)
        return np.stack(self._match(self.family.moment_table[:4], *given), axis=-1)

    def _quantile(self, p: FloatArray, *parameters: FloatArray) -> FloatArray:
        location, scale, shape = parameters
        return location + scale * self.family.quantile(p, shape)

    def _cdf(self, x: FloatArray, *parameters: FloatArray) -> FloatArray:
        location, scale, shape = parameters
        return self.family.cdf((x - location) / scale, shape)

    def _from_lmoments(self, lmoments: LMoments) -> Columns:
        return self._match(self.family.lmoment_table, *lmoments[:3])

    def _match(self, table: Columns, *sample: FloatArray) -> Columns:
        """Match a sample's mean, spread and skew, be they L-moments or product moments."""
        shapes, means, spreads, skews = table
        mean, spread, skew = sample
        if self.held == "shape":
            shape = np.zeros_like(mean)
        elif self.held == "bound":
            ratios = spreads * shapes / (means * shapes + self.family.reach)
            ratio = spread / np.where(mean > 0, mean, np.nan)
            shape = np.interp(ratio, ratios[shapes > 0], shapes[shapes > 0], np.nan, np.nan)
        else:
            exists = np.isfinite(skews)
            shape = np.interp(skew, skews[exists], shapes[exists], np.nan, np.nan)
        scale = np.where(spread > 0, spread, np.nan) / np.interp(shape, shapes, spreads)
        if self.held == "bound":
            return scale * self.family.reach / shape, scale, shape
        return mean - scale * np.interp(shape, shapes, means), scale, shape


@dataclass(frozen=True, eq=False, kw_only=True)
class TwoShaped(Distribution):
    """A distribution with more than one shape, which only L-moments can fit."""

    quantile_of: Callable[..., FloatArray]
    cdf_of: Callable[..., FloatArray]
    fit: Callable[[LMoments], Columns]
    estimators: tuple[str, ...] = ("lmoments",)

    def _quantile(self, p: FloatArray, *parameters: FloatArray) -> FloatArray:
        return self.quantile_of(p, *parameters)

    def _cdf(self, x: FloatArray, *parameters: FloatArray) -> FloatArray:
        return self.cdf_of(x, *parameters)

    def _from_lmoments(self, lmoments: LMoments) -> Columns:
        return self.fit(lmoments)


def _wakeby(free: int, fit: Callable[[LMoments], Columns]) -> TwoShaped:
    return TwoShaped(
        title=f"Wakeby ({free} parameters)",
        free=free,
        parameter_names=("location", "alpha", "beta", "gamma", "delta"),
        quantile_of=wakeby.wakeby_quantile,
        cdf_of=wakeby.wakeby_cdf,
        fit=fit,
    )


DISTRIBUTIONS: dict[str, Distribution] = {
    "gev": Scaled(title="GEV", family=families.EXTREME_VALUE),
    "gumbel": Scaled(
        title="Gumbel", family=families.EXTREME_VALUE, free=2, held="shape", estimators=ESTIMATORS
    ),
    "normal": Scaled(title="normal", family=families.NORMAL, free=2, held="shape"),
    "lognormal2": Scaled(title="lognormal (2)", family=families.NORMAL, free=2, held="bound"),
    "lognormal3": Scaled(title="lognormal (3)", family=families.NORMAL),
    "exponential": Scaled(title="exponential", family=families.PARETO, free=2, held="shape"),
    "gamma": Scaled(title="gamma", family=families.PEARSON, free=2, held="bound"),
    "pearson3": Scaled(title="Pearson III", family=families.PEARSON),
    "logpearson3": Scaled(title="log-Pearson III", family=families.PEARSON, of_logs=True),
    "weibull": Scaled(title="Weibull", family=families.WEIBULL),
    "genpareto": Scaled(title="generalised Pareto", family=families.PARETO),
    "loglogistic": Scaled(title="log-logistic", family=families.LOGISTIC, free=2, held="bound"),
    "genlogistic": Scaled(title="generalised logistic", family=families.LOGISTIC),
    "wakeby4": _wakeby(4, wakeby.fit_wakeby4),
    "wakeby5": _wakeby(5, wakeby.fit_wakeby5),
    "kappa": TwoShaped(
        title="kappa",
        free=4,
        parameter_names=("location", "scale", "shape", "h"),
        quantile_of=kappa.kappa_quantile,
        cdf_of=kappa.kappa_cdf,
        fit=kappa.fit_kappa,
    ),
}
