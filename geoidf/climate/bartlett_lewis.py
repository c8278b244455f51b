"""The Bartlett-Lewis model of rainfall at a point: its moments, its simulation and its fit.

This is the variant of Kaczmarska, Isham and Onof (2014), in which shorter cells are more intense.
Storms arrive at rate λ. Each draws η from a gamma distribution of shape α and rate ν. It starts a
cell at once, and more at rate κη until it ends, at rate φη. A cell rains for an exponential time
of mean 1/η, at an intensity X from a gamma distribution of mean ιη and shape ω. Times are in hours.

With ``c = 1 + κ/φ`` cells in a storm, ``K(u) = E[exp(-ηu) / η]``, and
``f1 = E[X²] / E[X]² = 1 + 1/ω``, the depth Y in h hours has

    E[Y]       = λ c ι h
    Var[Y]     = 2 λ c ι² ((f1 + κ/φ) h + G(h) - G(0))
    Cov[lag k] = λ c ι² (G((k - 1) h) - 2 G(k h) + G((k + 1) h))
    G(u)       = (f1 + κφ / (φ² - 1)) K(u) - κ K(φu) / (φ² (φ² - 1))

These and the third moment are that paper's closed forms, read second-hand in the pyBL package.
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from geoidf.climate.rain_days import RainDays, lag_correlation
from geoidf.types import FloatArray

#: The fit searches the logarithms of: ι (mm), α, the mean of η (per hour), κ/φ, φ and ω. α above 1
#: keeps K finite, and the closed forms are 0/0 at φ = 1.
_LOWER = np.log([0.005, 2.0, 0.3, 0.1, 0.003, 0.1])
_UPPER = np.log([30.0, 30.0, 40.0, 60.0, 0.9, 2.0])
_STARTS = np.log([[0.3, 4.0, 5.0, 10.0, 0.04, 1.0], [2.0, 4.0, 2.0, 2.0, 0.1, 0.5]])
_FITTED_STEPS_MIN = (60.0, 180.0, 360.0, 1440.0)


@dataclass(frozen=True, eq=False)
class MassCurve:
    """Rain fallen since time 0, which is linear between the starts and ends of cells."""

    hours: FloatArray
    fallen_mm: FloatArray

    def depths(self, edges_h: FloatArray) -> FloatArray:
        """The rain between successive times along the last axis."""
        return np.diff(np.interp(edges_h, self.hours, self.fallen_mm))


@dataclass(frozen=True)
class BartlettLewis:
    """The model's seven parameters, named as in the equations above."""

    storm_rate: float
    iota: float
    alpha: float
    nu: float
    kappa: float
    phi: float
    omega: float

    @property
    def cells(self) -> float:
        """The mean number of cells in a storm."""
        return 1 + self.kappa / self.phi

    @property
    def f1(self) -> float:
        """E[X²] / E[X]² of a cell's intensity."""
        return 1 + 1 / self.omega

    @property
    def f2(self) -> float:
        """E[X³] / E[X]³ of a cell's intensity."""
        return self.f1 * (1 + 2 / self.omega)

    def mean(self, hours: FloatArray) -> FloatArray:
        """The mean depth in intervals of these lengths."""
        return self.storm_rate * self.cells * self.iota * hours

    def variance(self, hours: FloatArray) -> FloatArray:
        """Its variance."""
        inner = (self.f1 + self.kappa / self.phi) * hours + self._g(hours) - self._g(0 * hours)
        return 2 * self.storm_rate * self.cells * self.iota**2 * inner

    def covariance(self, hours: FloatArray, lag: int = 1) -> FloatArray:
        """Its covariance with the depth ``lag`` intervals later."""
        before, at, after = (self._g((lag + shift) * hours) for shift in (-1, 0, 1))
        return self.storm_rate * self.cells * self.iota**2 * (before - 2 * at + after)

    def third_moment(self, hours: FloatArray) -> FloatArray:
        """Its third central moment."""
        h, phi, kappa = hours, self.phi, self.kappa
        # Each row is a function of h, and the polynomials in φ that multiply f2, f1 κ and κ².
        terms: tuple[tuple[FloatArray, list[int], list[int], list[int]], ...] = (
            (self._k(h), [12, 0, -72, 0, 108, 0, -48, 0, 0, 0],
             [24, 0, -132, -6, 150, 24, -24, 0, 0], [12, 0, -42, -18, 12, 0, 0, 0]),
            (h * self._survival(h), [6, 0, -36, 0, 54, 0, -24, 0, 0, 0],
             [6, 0, -30, 0, 24, 0, 0, 0, 0], []),
            (self._k(phi * h), [], [-6, 6, 36, -24, -48, 0], [6, -18, 12, 84, 0, -48]),
            (h * self._survival(phi * h), [], [], [-6, 0, 30, 0, -24, 0]),
            (self._k(0 * h), [-12, 0, 72, 0, -108, 0, 48, 0, 0, 0],
             [-21, 0, 117, 6, -138, -36, 24, 48, 0], [-9, 0, 39, 18, -12, -84, 0, 48]),
            (h, [6, 0, -36, 0, 54, 0, -24, 0, 0, 0],
             [12, 0, -72, 0, 108, 0, -48, 0, 0], [6, 0, -36, 0, 54, 0, -24, 0]),
            (self._k(2 * h), [], [-3, 0, 15, 0, -12, 0, 0, 0, 0], [-3, 0, 3, 0, 0, 0, 0, 0]),
            (self._k((1 + phi) * h), [], [6, -6, -24, 24, 0, 0], [-6, 18, -12, 0, 0, 0]),
        )  # fmt: skip
        total = sum(
            term * (self.f2 * _at(a, phi) + self.f1 * kappa * _at(b, phi) + kappa**2 * _at(c, phi))
            for term, a, b, c in terms
        )
        divisor = phi**3 * (phi**2 - 1) ** 2 * (phi**2 - 4)
        return self.storm_rate * self.cells * self.iota**3 * np.asarray(total) / divisor

    def statistics(self, hours: FloatArray) -> FloatArray:
        """Rows of the coefficient of variation, the lag-1 autocorrelation and the skewness."""
        variance = self.variance(hours)
        return np.array(
            [
                np.sqrt(variance) / self.mean(hours),
                self.covariance(hours) / variance,
                self.third_moment(hours) / variance**1.5,
            ]
        )

    def simulate(self, hours: float, random: np.random.Generator) -> MassCurve:
        """Rain from the storms that start within so many hours."""
        storms = random.poisson(self.storm_rate * hours)
        eta = random.gamma(self.alpha, 1 / self.nu, storms)
        lifetime = random.exponential(1 / (self.phi * eta))
        storm = np.repeat(np.arange(storms), 1 + random.poisson(self.kappa * eta * lifetime))
        is_later = np.diff(storm, prepend=-1) == 0
        delay = is_later * random.random(len(storm)) * lifetime[storm]
        start = np.sort(random.uniform(0, hours, storms))[storm] + delay
        end = start + random.exponential(1 / eta[storm])
        intensity = random.gamma(self.omega, self.iota * eta[storm] / self.omega)

        times = np.concatenate([start, end])
        order = np.argsort(times)
        times, change = times[order], np.concatenate([intensity, -intensity])[order]
        # Counting the cells keeps dry spells exactly dry, which a sum of intensities would not.
        is_raining = np.cumsum(np.where(order < len(start), 1, -1)) > 0
        rate = np.maximum(np.cumsum(change), 0) * is_raining
        return MassCurve(times, np.append(0.0, np.cumsum(rate[:-1] * np.diff(times))))

    def _survival(self, u: FloatArray) -> FloatArray:
        """E[exp(-ηu)]."""
        return (self.nu / (self.nu + u)) ** self.alpha

    def _k(self, u: FloatArray) -> FloatArray:
        return self._survival(u) * (self.nu + u) / (self.alpha - 1)

    def _g(self, u: FloatArray) -> FloatArray:
        phi, share = self.phi, self.kappa / (self.phi**2 - 1)
        return (self.f1 + share * phi) * self._k(u) - share * self._k(phi * u) / phi**2


def _at(coefficients: list[int], x: float) -> float:
    """A polynomial, highest power first. NumPy's takes ten times as long for one number."""
    value = 0.0
    for coefficient in coefficients:
        value = value * x + coefficient
    return value


def sample_statistics(depths: FloatArray) -> tuple[float, float, float]:
    """What :meth:`BartlettLewis.statistics` gives, for a series with gaps."""
    known = depths[~np.isnan(depths)]
    anomaly, deviation = known - known.mean(), known.std()
    skewness = np.mean(anomaly**2 * anomaly) / deviation**3
    return deviation / known.mean(), lag_correlation(depths, 1), skewness


def fit_bartlett_lewis(rain: RainDays) -> BartlettLewis:
    """The model with the record's mean, and the closest statistics from its step up to a day.

    The fit is by least squares in ln CV, the autocorrelation and ln skewness, weighted alike. The
    usual weights, by sampling error, all but ignore the skewness, on which the maxima depend.
    """
    own = rain.step_min
    steps = sorted({own, *(step for step in _FITTED_STEPS_MIN if step % own == 0)})
    hours, mean_mm_h = np.array(steps) / 60, float(np.nanmean(rain.totals)) / 24

    def comparable(statistics: FloatArray) -> FloatArray:
        cv, correlation, skewness = statistics
        return np.array([np.log(cv), correlation, np.log(np.maximum(skewness, 0.1))])

    def model(logs: FloatArray) -> BartlettLewis:
        iota, alpha, eta, later_cells, phi, omega = np.exp(logs).tolist()
        rate = mean_mm_h / (iota * (1 + later_cells))
        return BartlettLewis(rate, iota, alpha, alpha / eta, later_cells * phi, phi, omega)

    def misfit(logs: FloatArray) -> FloatArray:
        return np.nan_to_num(comparable(model(logs).statistics(hours)) - target).ravel()

    observed = [sample_statistics(rain.at_step(step).depth_mm.ravel()) for step in steps]
    target = comparable(np.transpose(observed))
    fits = (least_squares(misfit, x, bounds=(_LOWER, _UPPER), ftol=1e-4) for x in _STARTS)
    return model(min(fits, key=lambda fit: fit.cost).x)
