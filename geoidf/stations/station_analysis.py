"""At-site analysis: all that one gauge's own record can tell. It needs no positions."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import pandas as pd

from geoidf.declarations import keywords_of
from geoidf.errors import GeoidfError, list_names, require_choice, warn
from geoidf.frequency.annual_series import select_durations, split_series
from geoidf.frequency.fit_ranking import rank_fits
from geoidf.frequency.hershfield_pmp import pmp_table
from geoidf.frequency.idf_equations import equation_table
from geoidf.frequency.simple_scaling import finest_readings
from geoidf.progress import Progress, no_progress
from geoidf.records.network import Network
from geoidf.records.quality.network_checks import check_depths, warn_of_slips
from geoidf.stations import analysis_tables as rows
from geoidf.stations.series_fits import (
    SeriesFit,
    StationSettings,
    fit_series,
    warn_by_reason,
    warn_of_fits,
)
from geoidf.types import Json
from geoidf.units import (
    as_list,
    parse_depth,
    parse_durations,
)

_ROUNDING_MM = 0.05
_FROM_RULE = "Not measured: from {from_series} depths times {factor:g}, by the rule {rule}."

T = TypeVar("T")
Durations = str | float | Iterable[str | float] | None


def _require_numbers(table: pd.DataFrame, column: str, what: str) -> pd.DataFrame:
    """A table with no number in it is an error, not a result."""
    if table[column].isna().all():
        reason = table["note"].iloc[0]
        stations = table.loc[table["note"] == reason, "station"].unique()
        raise GeoidfError(f"There is no {what} for {list_names(stations)}. {reason}")
    return table


def _warn_of_rows(what: str, table: pd.DataFrame) -> None:
    warn_by_reason(what, ((f"{r.station} {r.series}", r.note) for r in table.itertuples()))


@dataclass(frozen=True, eq=False, repr=False)
class StationAnalysis:
    """The fitted series of some gauges. Make one with :func:`analyse_stations`.

    Each method returns a table. Readings are kept as they are: ``series`` tells fixed daily
    readings (``1day``) from a sliding window (``24h``). Where a row has no number, its ``note``
    says why.
    """

    network: Network
    settings: StationSettings
    fits: Sequence[SeriesFit]
    progress: Progress = no_progress

    def __repr__(self) -> str:
        return f"<StationAnalysis of {list_names(self.gauges, 3)}: {self.settings.method}>"

    @cached_property
    def gauges(self) -> dict[str, list[SeriesFit]]:
        """Each gauge's series, from the shortest duration."""
        gauges: dict[str, list[SeriesFit]] = {}
        for one in self.fits:
            gauges.setdefault(one.series.station, []).append(one)
        return gauges

    def _each(self, stage: str, items: Sequence[T]) -> Iterator[T]:
        for done, item in enumerate(items):
            self.progress(stage, done, len(items))
            yield item

    def _fits_of(self, duration: Durations) -> list[SeriesFit]:
        kept = set(select_durations([one.series for one in self.fits], as_list(duration)))
        return [one for one in self.fits if one.series in kept]

    def _table_of_fits(
        self, duration: Durations, make: Callable[[SeriesFit], Iterable[Json]], column: str
    ) -> pd.DataFrame:
        fits = self._fits_of(duration)
        table = pd.DataFrame([row for one in self._each("Fitting", fits) for row in make(one)])
        _require_numbers(table, column, "fit")
        warn_of_fits(fits)
        return table

    def quantiles(self, duration: Durations = None) -> pd.DataFrame:
        """Design depths, with seeded bootstrap standard errors and 90 % bounds.

        Parameters
        ----------
        duration
            One or several. ``"1day"`` (daily readings) and ``"24h"`` (a sliding window) are
            different series. Default: all.

        Returns
        -------
        DataFrame
            A row for each series and return period, with depths in mm.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.quantiles("1h")
        """
        periods = self.settings.return_periods
        table = self._table_of_fits(duration, lambda f: rows.quantile_rows(f, periods), "depth_mm")
        curves = table.groupby(["station", "step_min", "return_period"])["depth_mm"]
        if (falls := table["depth_mm"] < curves.cummax() - _ROUNDING_MM).any():
            warn(
                f"Depth falls with duration at {list_names(table['station'][falls].unique())}, "
                "because each duration is fitted apart. For design take the larger depth, "
                "as an atlas does."
            )
        return table

    def parameters(self, duration: Durations = None) -> pd.DataFrame:
        """Each series' L-moments and fitted parameters. A positive shape is a heavy tail.

        Parameters
        ----------
        duration
            One or several. ``"1day"`` (daily readings) and ``"24h"`` (a sliding window) are
            different series. Default: all.

        Returns
        -------
        DataFrame
            A row for each series, with the location and scale in mm.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.parameters("24h")
        """
        fitted = (name for one in self.fits if one.fit for name in one.fit.named_parameters)
        names = list(dict.fromkeys(["location", *fitted]))
        return self._table_of_fits(duration, lambda f: [rows.parameter_row(f, names)], "location")

    def rarity(self, depth: str | float | None = None, duration: Durations = None) -> pd.DataFrame:
        """The return period of a storm's depth; by default, of each series' highest.

        Parameters
        ----------
        depth
            Such as ``"60mm"``, or a number of mm. It needs its one duration.
        duration
            One or several. ``"1day"`` (daily readings) and ``"24h"`` (a sliding window) are
            different series. Default: all.

        Returns
        -------
        DataFrame
            A row for each series, with ``return_period`` and its bounds in years.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.rarity("40mm", "1h")
        """
        mm = None if depth is None else parse_depth(depth)
        held = dict.fromkeys(one.series.duration for one in self._fits_of(duration))
        if mm is not None and len(held) > 1:
            raise GeoidfError(
                f"A depth needs its one duration. Choose from: {list_names(held, 20)}."
            )
        return self._table_of_fits(duration, lambda f: [rows.rarity_row(f, mm)], "return_period")

    def ranking(self, test: str | None = None, duration: Durations = None) -> pd.DataFrame:
        """Every distribution and estimator in the order of a test, on the observed years.

        Parameters
        ----------
        test
            One of those that ``select`` takes. Default: ``select``, else Anderson-Darling.
        duration
            One or several. ``"1day"`` (daily readings) and ``"24h"`` (a sliding window) are
            different series. Default: all.

        Returns
        -------
        DataFrame
            A row for each series and fit, with its ``rank`` and the test's statistic.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.ranking("d-index", "24h")
        """
        test = test or self.settings.select or "anderson-darling"
        position = self.settings.plotting_position
        series = [one.series for one in self._fits_of(duration)]
        observed, durations = [s.observed for s in series], [s.duration_min for s in series]
        scores = rank_fits(observed, durations, test, position, self.progress)
        pairs = self._each("Simulating p-values", list(zip(series, scores, strict=True)))
        table = pd.DataFrame(
            [r for s, ranked in pairs for r in rows.ranking_rows(s, ranked, test, position)]
        )
        _require_numbers(table, "rank", "ranking")
        _warn_of_rows("No ranking for", table[table["estimator"] == ""])
        return table.astype({"rank": "Int64"})

    def equations(self, form: str = "sherman") -> pd.DataFrame:
        """IDF equations with their scores, and the effect of 10 % more of each coefficient.

        A gauge with under three fitted durations is fitted to :meth:`short_durations`.

        Parameters
        ----------
        form
            sherman (the default), talbot, bernard, kimijima, chow or koutsoyiannis.

        Returns
        -------
        DataFrame
            The coefficients, for intensities in mm/h and durations in minutes.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.equations("talbot")
        """
        periods, depths, rules = self.settings.return_periods, [], {}
        for station, gauge in self.gauges.items():
            curve = finest_readings([one.series for one in gauge if one.fit]) or [gauge[0].series]
            own = [
                {
                    "station": station,
                    "duration_min": one.series.duration_min,
                    "return_period": t,
                    "depth_mm": mm,
                }
                for one in gauge
                if one.series in curve
                for t, mm in zip(periods, one.depths(periods), strict=True)
            ]
            if len(curve) < 3 or self.settings.shortens(curve):
                try:
                    own = rows.short_duration_rows(gauge, self.settings, ())
                    rules[station] = _FROM_RULE.format(**own[0])
                except GeoidfError as error:
                    rules[station] = str(error) if len(curve) == 1 else ""
            depths += own
        table = equation_table(pd.DataFrame(depths), form=form, sensitivity=True)
        table["note"] = [f"{r.note} {rules.get(r.station, '')}".strip() for r in table.itertuples()]
        _require_numbers(table, "nse", "equation")
        warn_of_fits(self.fits)
        return table

    def scaling(self) -> pd.DataFrame:
        """The exponent of simple scaling in each regime, with the test of scale invariance.

        Returns
        -------
        DataFrame
            A row for each gauge and regime, with the exponent ``eta``.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.scaling()
        """
        at = self.settings.scaling_break
        table = pd.DataFrame([r for g in self.gauges.values() for r in rows.scaling_rows(g, at)])
        return _require_numbers(table, "eta", "scaling")

    def short_durations(self, duration: Durations = None) -> pd.DataFrame:
        """The IDF table that follows from daily depths, by the rule or the gauge's own scaling.

        Daily readings are first raised by the fixed-interval ``factor``. The bounds count the
        errors of the daily depth and of the rule.

        Parameters
        ----------
        duration
            One or several, such as ``"30min"`` (a number is minutes). Default: the usual ones.

        Returns
        -------
        DataFrame
            A row for each gauge, duration and return period, with depths in mm.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.short_durations("30min")
        """
        minutes = parse_durations(duration)
        found, failed = [], []
        for station in self._each("Scaling", list(self.gauges)):
            try:
                found += rows.short_duration_rows(self.gauges[station], self.settings, minutes)
            except GeoidfError as error:
                failed.append((station, str(error)))
        if not found:
            names = list_names(station for station, reason in failed if reason == failed[0][1])
            raise GeoidfError(f"There are no short durations for {names}. {failed[0][1]}")
        warn_by_reason("No short durations for", failed)
        return pd.DataFrame(found)

    def pmp(self, duration: Durations = None) -> pd.DataFrame:
        """Km and PMP in three variants, with their ratios and return period.

        The envelope is that of the whole network, whichever gauges were named.

        Parameters
        ----------
        duration
            One or several. ``"1day"`` (daily readings) and ``"24h"`` (a sliding window) are
            different series. Default: all.

        Returns
        -------
        DataFrame
            A row for each series and variant, with ``km`` and ``pmp_mm``.

        Examples
        --------
        >>> bati = geoidf.analyse_stations(geoidf.read_network("study/annual_maxima.csv"), "Bati")
        >>> table = bati.pmp("24h")
        """
        settings, series = self.settings, [one.series for one in self._fits_of(duration)]
        whole = pmp_table(
            self.network.maxima,
            settings.return_periods,
            settings.distribution,
            settings.estimator,
            fixed_interval_factor=settings.fixed_interval_factor,
        )
        keys = ["station", "duration_min", "step_min"]
        wanted = [(s.station, s.duration_min, s.step_min, s.duration) for s in series]
        table = whole.merge(pd.DataFrame(wanted, columns=[*keys, "series"]), on=keys)
        table["note"], table["caveat"] = table.pop("note"), table.pop("caveat")
        _require_numbers(table, "pmp_mm", "PMP")
        _warn_of_rows("No PMP for", table[table["highest_mm"].isna() & (table["variant"] == "wmo")])
        return table


@keywords_of(StationSettings)
def analyse_stations(
    network: Network,
    name: str | Iterable[str] | None = None,
    *,
    progress: Progress = no_progress,
    **options: Any,
) -> StationAnalysis:
    """Fit each gauge's annual maxima, one duration at a time. It needs no positions.

    A duration given as a number is in minutes.

    Parameters
    ----------
    network
        From :func:`geoidf.read_network`.
    name
        The gauge or gauges to analyse. Default: all.
    progress
        Called with a stage's name, the steps done and the steps in all.

    Returns
    -------
    StationAnalysis
        Each of its methods gives a table.

    Examples
    --------
    >>> network = geoidf.read_network("study/annual_maxima.csv")
    >>> geoidf.analyse_stations(network, "Bati", distribution="gumbel")
    <StationAnalysis of Bati: Gumbel by L-moments>
    """
    settings = StationSettings.from_keywords(**options)
    series = split_series(network.maxima)
    if not series:
        raise GeoidfError(
            "At-site analysis needs annual maxima, and this input has none. "
            "`geoidf build` can map published depths and coefficients."
        )
    recorded = dict.fromkeys(one.station for one in series)
    names = {require_choice("station", str(one), recorded) for one in as_list(name)} or recorded
    chosen = [one for one in series if one.station in names]
    # Of every gauge, since one slip raises the envelope PMP of all.
    warn_of_slips(check_depths(network))
    return StationAnalysis(network, settings, fit_series(chosen, settings, progress), progress)
