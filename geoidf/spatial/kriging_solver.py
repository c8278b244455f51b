"""The kriging equations for fields that share their gauges and the shape of their variogram.

With C the covariance among gauges, c that to a point, F the drift terms at the gauges, f those at
the point, and b the drift's coefficients with covariance B (Cressie 1993, section 3.4):

    estimate = f'b + c' C⁻¹ (z - F b)
    variance = sill - c' C⁻¹ c + r' B r,    where r = f - F' C⁻¹ c

All is in units of the sill. A large network keeps one drift, and takes C from patch to patch.
"""

import functools
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geoidf.errors import GeoidfError
from geoidf.spatial.distances import AT_GAUGE_KM, between, squared_distances
from geoidf.spatial.patches import Cut, Patch, divide, patches, share_out
from geoidf.spatial.variogram import Variogram, correlation
from geoidf.types import FloatArray, IntArray

#: Up to this many gauges, every gauge counts at every point.
EXACT_GAUGES = 500
#: In a larger network, the most gauges in a patch, and the gauges that its equations use.
PATCH_GAUGES, NEIGHBOURS = 64, 200


@dataclass(frozen=True, eq=False)
class System:
    """Gauges with values (gauges, fields), drift terms (gauges, terms) and error variances."""

    xy: FloatArray
    values: FloatArray
    terms: FloatArray
    errors: FloatArray
    variogram: Variogram

    @functools.cached_property
    def tree(self) -> Cut | Patch:
        """The network's patches; a small network is one."""
        return divide(self.xy, EXACT_GAUGES if len(self.xy) <= EXACT_GAUGES else PATCH_GAUGES)

    def neighbourhood(self, patch: Patch) -> IntArray:
        """The gauges in the equations of this patch."""
        return patch.neighbourhood(self.xy, max(NEIGHBOURS, len(patch.reached)))

    def whitener(self, gauges: IntArray) -> FloatArray:
        """The lower triangular W with W'W = C⁻¹ among these gauges."""
        model, xy = self.variogram, self.xy[gauges]
        covariance = model.psill * correlation(model.model, model.range_km, between(xy, xy) ** 2)
        np.fill_diagonal(covariance, model.sill + self.errors[gauges])
        try:
            whitener = _invert_lower(np.linalg.cholesky(covariance))
            if np.abs(whitener).max() < 1e6:
                return whitener
        except np.linalg.LinAlgError:
            pass
        raise GeoidfError(
            f"The kriging equations have no stable solution: the {model.model} variogram cannot "
            "tell close gauges apart. Give it a nugget above zero, or a shorter range."
        )

    def estimate_drift(self) -> "Drift":
        """The drift by generalised least squares; each gauge's weight comes from its own patch."""
        weights = np.empty_like(self.terms)
        for patch in patches(self.tree):
            gauges = self.neighbourhood(patch)
            whitener = self.whitener(gauges)
            solved = whitener.T @ (whitener @ self.terms[gauges])
            weights[patch.gauges] = solved[np.searchsorted(gauges, patch.gauges)]
        covariance = np.linalg.inv(weights.T @ self.terms)
        return Drift(covariance @ weights.T @ self.values, covariance)


@dataclass(frozen=True, eq=False)
class Drift:
    """The drift's coefficients (terms, fields) and their covariance (terms, terms)."""

    coefficients: FloatArray
    covariance: FloatArray


def _invert_lower(lower: FloatArray) -> FloatArray:
    """A triangular inverse by halves. NumPy has none, and SciPy is slow to import."""
    half = len(lower) // 2
    if half < 24:
        return np.tril(np.linalg.inv(lower))
    inverse = np.zeros_like(lower)
    inverse[:half, :half] = top = _invert_lower(lower[:half, :half])
    inverse[half:, half:] = bottom = _invert_lower(lower[half:, half:])
    inverse[half:, :half] = -bottom @ lower[half:, :half] @ top
    return inverse


class _Solution:
    """One patch's equations, solved once for any number of points."""

    def __init__(self, system: System, drift: Drift, patch: Patch) -> None:
        gauges = system.neighbourhood(patch)
        self.xy, self.variogram, self.drift = system.xy[gauges], system.variogram, drift
        terms, whitener = system.terms[gauges], system.whitener(gauges)
        sides = np.column_stack([system.values[gauges] - terms @ drift.coefficients, terms])
        # The partial sill is folded in here, to spare a pass over every block of correlations.
        self.whitener = whitener * self.variogram.psill
        self.weights = (whitener @ sides).T @ self.whitener

    def predict(
        self, xy: FloatArray, terms: FloatArray, variance: bool
    ) -> tuple[FloatArray, FloatArray]:
        model, fields = self.variogram, self.drift.coefficients.shape[1]
        values, variances = self.drift.coefficients.T @ terms, np.zeros(len(xy))
        for part, squared, least in squared_distances(self.xy, xy):
            at_gauge = np.flatnonzero(least < AT_GAUGE_KM**2)
            gauge = squared[:, at_gauge].argmin(axis=0)
            related = correlation(model.model, model.range_km, squared)
            related[gauge, at_gauge] = model.sill / model.psill
            weighted = self.weights @ related
            values[:, part] += weighted[:fields]
            if variance:
                unmet = terms[:, part] - weighted[fields:]
                from_drift = (unmet * (self.drift.covariance @ unmet)).sum(axis=0)
                variances[part] = model.sill - self._explained(related) + from_drift
        return values, variances

    def _explained(self, related: FloatArray) -> FloatArray:
        """c' C⁻¹ c, in bands of rows that skip the whitener's upper triangle of zeros."""
        explained = np.zeros(related.shape[1])
        for start, stop in pairwise([*range(0, len(related), 64), len(related)]):
            white = self.whitener[start:stop, :stop] @ related[:stop]
            explained += np.einsum("gp,gp->p", white, white)
        return explained


class Solver:
    """Predicts from a system. Patches are solved when first needed, and a few are kept."""

    def __init__(self, system: System, drift: Drift) -> None:
        self.system, self.tree = system, system.tree
        self._solve = functools.lru_cache(maxsize=64)(functools.partial(_Solution, system, drift))

    def predict(
        self, xy: FloatArray, terms: FloatArray, variance: bool
    ) -> tuple[FloatArray, FloatArray]:
        """Values (fields, points) and variances (points), given drift terms (terms, points)."""
        if isinstance(self.tree, Patch):
            return self._solve(self.tree).predict(xy, terms, variance)
        values, variances = np.zeros((self.system.values.shape[1], len(xy))), np.zeros(len(xy))
        for patch, index, weight in share_out(self.tree, xy, np.arange(len(xy)), np.ones(len(xy))):
            local = self._solve(patch).predict(xy[index], terms[:, index], variance)
            values[:, index] += weight * local[0]
            variances[index] += weight * local[1]
        return values, variances
