"""A place's IDF curves on logarithmic axes, painted with Qt alone."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen, QPolygonF
from qgis.PyQt.QtWidgets import QWidget

from .site_answer import SiteAnswer, duration_text

#: Frequent storms to rare ones, as in the atlas's figures.
_RARITY = ("#41b6c4", "#2c7fb8", "#253494", "#88419d", "#c8372d", "#ec7014")
_INK, _GRID = "#22303c", "#e3e7eb"
_Points = list[tuple[float, float]]
_Place = Callable[[float, float], Any]


class IdfChart(QWidget):
    """A curve for each return period, and the bounds of the chosen one as a band.

    An atlas of one duration has no such curves, so it gets that duration's frequency curve.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(11 * self.fontMetrics().height())
        self._curves: dict[str, _Points] = {}
        self._band: _Points = []
        #: The marks of the horizontal axis, with their text.
        self._marks: dict[float, str] = {}
        self._chosen = self._title = ""

    def show_curves(self, answer: SiteAnswer, basis: str, unit: str, chosen_years: float) -> None:
        """Draw these curves from now on."""
        durations = {minutes: duration_text(minutes) for minutes in answer.durations}
        periods = {years: f"{years:g} y" for years in answer.return_periods}
        by_duration = len(durations) > 1
        self._marks, names = (durations, periods) if by_duration else (periods, durations)
        chosen = chosen_years if by_duration else answer.durations[0]

        def curve(basis: str, key: float) -> _Points:
            storms = {x: (x, key) if by_duration else (key, x) for x in self._marks}
            points = ((x, answer.value(basis, unit, *storm)) for x, storm in storms.items())
            return [(x, value) for x, value in points if value and value > 0]

        self._curves = {name: curve(basis, key) for key, name in names.items()}
        self._band = curve("lower_mm", chosen) + curve("upper_mm", chosen)[::-1]
        self._chosen = names[chosen]
        self._title = unit + (f".  Shaded: 90 % bounds at {self._chosen}" if self._band else "")
        self.update()

    def paintEvent(self, event: Any) -> None:
        values = [value for curve in (*self._curves.values(), self._band) for _, value in curve]
        if not values:
            return
        em = self.fontMetrics().height()
        frame = QRectF(self.rect()).adjusted(2.4 * em, 1.4 * em, -4.2 * em, -1.5 * em)
        across, up = _share(min(self._marks), max(self._marks)), _share(min(values), max(values))

        def place(mark: float, value: float) -> Any:
            x = frame.left() + across(mark) * frame.width()
            return QPointF(x, frame.bottom() - up(value) * frame.height())

        painter = QPainter(self)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(self.rect(), QColor("white"))
        self._paint_axes(painter, frame, place, _ticks(min(values), max(values)))
        self._paint_curves(painter, frame, place)
        painter.end()

    def _paint_axes(self, painter: Any, frame: Any, place: _Place, ticks: list[float]) -> None:
        em, free_from = self.fontMetrics().height(), 0.0
        for value in ticks:
            y = place(1, value).y()
            painter.setPen(QColor(_GRID))
            painter.drawLine(QPointF(frame.left(), y), QPointF(frame.right(), y))
            box = QRectF(0, y - em / 2, frame.left() - em / 4, em)
            _write(painter, box, Qt.AlignmentFlag.AlignRight, f"{value:g}")
        for mark, text in self._marks.items():
            x = place(mark, 1).x()
            painter.setPen(QColor(_GRID))
            painter.drawLine(QPointF(x, frame.top()), QPointF(x, frame.bottom()))
            width = self.fontMetrics().horizontalAdvance(text) + em / 4
            box = QRectF(x - width / 2, frame.bottom() + em / 4, width, em)
            if box.left() >= free_from:
                _write(painter, box, Qt.AlignmentFlag.AlignHCenter, text)
                free_from = box.right()
        box = QRectF(em / 4, em / 5, self.width(), em)
        _write(painter, box, Qt.AlignmentFlag.AlignLeft, self._title)

    def _paint_curves(self, painter: Any, frame: Any, place: _Place) -> None:
        em, count = self.fontMetrics().height(), len(self._curves)
        for rank, (name, curve) in enumerate(self._curves.items()):
            colour = QColor(_RARITY[round(rank * (len(_RARITY) - 1) / max(count - 1, 1))])
            if name == self._chosen:
                wash = QColor(colour)
                wash.setAlpha(40)
                painter.setPen(Qt.PenStyle.NoPen)
                painter.setBrush(wash)
                painter.drawPolygon(QPolygonF([place(*point) for point in self._band]))
            painter.setPen(QPen(colour, 2.4 if name == self._chosen else 1.2))
            painter.setBrush(colour)
            line = [place(*point) for point in curve]
            painter.drawPolyline(QPolygonF(line))
            for point in line:
                painter.drawEllipse(point, 1.5, 1.5)
            x, y = frame.right() + em / 3, frame.top() + (count - rank - 0.5) * em
            painter.drawLine(QPointF(x, y), QPointF(x + 0.7 * em, y))
            box = QRectF(x + em, y - em / 2, 4 * em, em)
            _write(painter, box, Qt.AlignmentFlag.AlignLeft, name)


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
