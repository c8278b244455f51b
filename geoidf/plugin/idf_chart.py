"""A place's IDF curves on logarithmic axes, painted with Qt alone."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from .site_answer import SiteAnswer, duration_text

#: Frequent storms to rare ones, as in the atlas's figures.
_RARITY = ("#41b6c4", "#2c7fb8", "#253494", "#88419d", "#c8372d", "#ec7014")
_INK, _GRID = "#22303c", "#e3e7eb"
_Place = Callable[[float, float], Any]


class IdfChart(QWidget):
    """A curve for each return period, and the bounds of the chosen one as a band."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(11 * self.fontMetrics().height())
        self._curves: dict[float, list[tuple[float, float]]] = {}
        self._band: list[tuple[float, float]] = []
        self._chosen, self._unit = 0.0, ""

    def show_curves(self, answer: SiteAnswer, basis: str, unit: str, chosen_years: float) -> None:
        """Draw these curves from now on."""

        def curve(basis: str, years: float) -> list[tuple[float, float]]:
            points = ((d, answer.value(basis, unit, d, years)) for d in answer.durations)
            return [(minutes, value) for minutes, value in points if value and value > 0]

        self._curves = {years: curve(basis, years) for years in answer.return_periods}
        self._band = curve("lower_mm", chosen_years) + curve("upper_mm", chosen_years)[::-1]
        self._chosen, self._unit = chosen_years, unit
        self.update()

    def paintEvent(self, event: Any) -> None:
        points = [point for curve in (*self._curves.values(), self._band) for point in curve]
        if not points:
            return
        durations, values = sorted({d for d, _ in points}), [value for _, value in points]
        em = self.fontMetrics().height()
        frame = QRectF(self.rect()).adjusted(2.4 * em, 1.4 * em, -4.2 * em, -1.5 * em)
        across, up = _share(durations[0], durations[-1]), _share(min(values), max(values))

        def place(minutes: float, value: float) -> Any:
            x = frame.left() + across(minutes) * frame.width()
            return QPointF(x, frame.bottom() - up(value) * frame.height())

        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor("white"))
        self._paint_axes(painter, frame, place, durations, _ticks(min(values), max(values)))
        self._paint_curves(painter, frame, place)
        painter.end()

    def _paint_axes(
        self,
        painter: Any,
        frame: Any,
        place: _Place,
        durations: Sequence[float],
        ticks: list[float],
    ) -> None:
        em, free_from = self.fontMetrics().height(), 0.0
        for value in ticks:
            y = place(durations[0], value).y()
            painter.setPen(QColor(_GRID))
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            box = QRectF(0, y - em / 2, frame.left() - em / 4, em)
            _write(painter, box, Qt.AlignmentFlag.AlignRight, f"{value:g}")
        for minutes in durations:
            x, text = place(minutes, 1).x(), duration_text(minutes)
            painter.setPen(QColor(_GRID))
            painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
            width = self.fontMetrics().horizontalAdvance(text) + em / 4
            box = QRectF(x - width / 2, frame.bottom() + em / 4, width, em)
            if box.left() >= free_from:
                _write(painter, box, Qt.AlignmentFlag.AlignHCenter, text)
                free_from = box.right()
        band = f".  Shaded: 90 % bounds at {self._chosen:g} years" if self._band else ""
        box = QRectF(em / 4, em / 5, self.width(), em)
        _write(painter, box, Qt.AlignmentFlag.AlignLeft, self._unit + band)

    def _paint_curves(self, painter: Any, frame: Any, place: _Place) -> None:
        em, count = self.fontMetrics().height(), len(self._curves)
        for rank, (years, curve) in enumerate(self._curves.items()):
            colour = QColor(_RARITY[round(rank * (len(_RARITY) - 1) / max(count - 1, 1))])
            if years == self._chosen:
                wash = QColor(colour)
                wash.setAlpha(40)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(wash)
                painter.drawPolygon(QPolygonF([place(*point) for point in self._band]))
            painter.setPen(QPen(colour, 2.4 if years == self._chosen else 1.2))
            painter.setBrush(colour)
            line = [place(*point) for point in curve]
            painter.drawPolyline(QPolygonF(line))
            for point in line:
                painter.drawEllipse(point, 1.5, 1.5)
            x, y = frame.right() + em / 3, frame.top() + (count - rank - 0.5) * em
            painter.drawLine(QPointF(x, y), QPointF(x + 0.7 * em, y))
            box = QRectF(x + em, y - em / 2, 4 * em, em)
            _write(painter, box, Qt.AlignmentFlag.AlignLeft, f"{years:g} y")


def _write(painter: Any, box: Any, alignment: Any, text: str) -> None:
    painter.setPen(QColor(_INK))
    painter.drawText(box, alignment, text)


def _share(low: float, high: float) -> Callable[[float], float]:
    """How far along a logarithmic axis a value lies, with a margin at both ends."""
    margin = 0.04 * math.log(high / low) or 1
    return lambda value: (math.log(value / low) + margin) / (math.log(high / low) + 2 * margin)


def _ticks(low: float, high: float) -> list[float]:
    """Round values between these two: the sparsest series that gives at least four."""
    powers = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 1)
    for steps in ((1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9)):
        ticks = [s * 10.0**power for power in powers for s in steps if low <= s * 10**power <= high]
        if len(ticks) >= 4:
            break
    return ticks
