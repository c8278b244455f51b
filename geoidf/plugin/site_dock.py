"""The dock that shows the design rainfall at a clicked place."""

from __future__ import annotations

import math
import threading
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from qgis.gui import QgsFileWidget
from qgis.PyQt.QtCore import QLocale, Qt, pyqtSignal
from qgis.PyQt.QtWidgets import (
    QAbstractItemView,
    QApplication,
    QComboBox,
    QDockWidget,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QPushButton,
    QScrollArea,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from .child_process import RunCancelled, RunFailed
from .idf_chart import IdfChart
from .program_setting import find_program
from .site_answer import (
    BASES,
    QUANTITIES,
    USUAL_MINUTES,
    USUAL_YEARS,
    SiteAnswer,
    ask_site,
    duration_text,
)

_BANNER = "background: #fff7dc; color: #22303c; padding: 4px"
_ALLOW_OUTSIDE = "--allow-outside"
_INVITATION = "Click the map to see the design rainfall there."


class SiteDock(QDockWidget):
    """geoidf is asked from a thread, so QGIS never waits for it. The latest click wins."""

    #: The question's event, and its answer or a message.
    _answered = pyqtSignal(object, object)

    def __init__(self, parent: Any) -> None:
        super().__init__("Design rainfall", parent)
        self.setObjectName("geoidfDock")
        self.answer: SiteAnswer | None = None
        self._place: Sequence[str] = ()
        self._superseded = threading.Event()
        self.atlas = QgsFileWidget()
        self.atlas.setStorageMode(QgsFileWidget.StorageMode.GetDirectory)
        self.heading, self.gauges, self.labels = _label(), _label(), _label(_BANNER)
        self.storm, self.pmp, self.notes = _label(), _label(), _label()
        self.basis, self.quantity, self.copy = QComboBox(), QComboBox(), QPushButton("Copy")
        for unit, name in QUANTITIES.items():
            self.quantity.addItem(f"{name}, {unit}", unit)
        self.copy.setToolTip("Copy every table of this place, with its notes, for a spreadsheet")
        self.extrapolate = QPushButton("Extrapolate to this place")
        self.table, self.chart, self.results = _table(), IdfChart(), QWidget()
        self._lay_out()
        self.atlas.fileChanged.connect(lambda _: self.ask(self._place))
        self.basis.activated.connect(lambda _: self._fill_table())
        self.quantity.activated.connect(lambda _: self._fill_table())
        self.table.currentCellChanged.connect(lambda *_: self._show_storm())
        self.copy.clicked.connect(lambda _: self._copy())
        self.extrapolate.clicked.connect(lambda _: self.ask([*self._place, _ALLOW_OUTSIDE]))
        self._answered.connect(self._show)
        self.reset()

    def _lay_out(self) -> None:
        results = QVBoxLayout(self.results)
        results.setContentsMargins(0, 0, 0, 0)
        for widget in (self.gauges, self.labels, _row(self.basis, self.quantity, self.copy)):
            results.addWidget(widget)
        for widget in (self.table, self.storm, self.pmp, self.chart, self.notes):
            results.addWidget(widget, int(widget is self.chart))
        page, scroll = QWidget(), QScrollArea()
        column = QVBoxLayout(page)
        column.addWidget(_row(QLabel("Atlas"), self.atlas))
        column.addWidget(self.heading)
        column.addWidget(self.extrapolate)
        column.addWidget(self.results, 1)
        column.addStretch()
        scroll.setWidget(page)
        scroll.setWidgetResizable(True)
        scroll.setMinimumWidth(24 * self.fontMetrics().height())
        self.setWidget(scroll)

    def reset(self, message: str = _INVITATION) -> None:
        """Stop any question under way, and forget the place."""
        self._superseded.set()
        self._superseded, self._place = threading.Event(), ()
        self._show(self._superseded, message)

    def ask(self, place: Sequence[str]) -> None:
        """Ask about the place that these flags give. The last answer goes at once."""
        if not place:
            return
        atlas = self.atlas.filePath()
        self.reset("Asking geoidf…" if atlas else "Choose the atlas's folder above.")
        self._place = place
        if atlas:
            question = (str(Path(atlas).absolute()), place, self._superseded)
            threading.Thread(target=self._ask, args=question, daemon=True).start()

    def _ask(self, atlas: str, place: Sequence[str], superseded: threading.Event) -> None:
        answer: SiteAnswer | str
        try:
            answer = ask_site(find_program(), atlas, place, superseded.is_set)
        except RunCancelled:
            return
        except RunFailed as error:
            answer = str(error)
        except (OSError, ValueError, KeyError, TypeError) as error:
            answer = (
                f"geoidf's answer cannot be read ({error!r}). If geoidf has been upgraded, run "
                "`geoidf plugin --install` again."
            )
        if not superseded.is_set():
            self._answered.emit(superseded, answer)

    def _show(self, question: threading.Event, answer: SiteAnswer | str) -> None:
        if question.is_set():
            return
        self.results.setVisible(not isinstance(answer, str))
        self.extrapolate.setVisible(isinstance(answer, str) and _ALLOW_OUTSIDE in answer)
        self.heading.setStyleSheet("" if isinstance(answer, str) else "font-weight: bold")
        if isinstance(answer, str):
            self.answer = None
            self.heading.setText(answer)
            return
        self.answer = answer
        self.heading.setText(answer.place)
        self.gauges.setText("\n".join(answer.gauges))
        self.labels.setText("\n".join([*answer.labels, *answer.warnings]))
        self.labels.setVisible(bool(self.labels.text()))
        self.pmp.setText(answer.pmp)
        self.notes.setText("\n".join(answer.legend))
        # A change of atlas starts again from its safest basis; another click keeps the choice.
        if [self.basis.itemData(n) for n in range(self.basis.count())] != answer.bases:
            self.basis.clear()
            for basis in answer.bases:
                self.basis.addItem(BASES[basis], basis)
        self._fill_table()

    def _fill_table(self) -> None:
        if (answer := self.answer) is None:
            return
        table, durations, periods = self.table, answer.durations, answer.return_periods
        cell = table.currentRow(), table.currentColumn()
        if (table.rowCount(), table.columnCount()) != (len(durations), len(periods)):
            cell = _nearest(durations, USUAL_MINUTES), _nearest(periods, USUAL_YEARS)
        table.blockSignals(True)
        table.setRowCount(len(durations))
        table.setColumnCount(len(periods))
        table.setVerticalHeaderLabels([duration_text(minutes) for minutes in durations])
        table.setHorizontalHeaderLabels([f"{years:g} y" for years in periods])
        basis, unit = self.basis.currentData(), self.quantity.currentData()
        for row, minutes in enumerate(durations):
            for column, years in enumerate(periods):
                item = QTableWidgetItem(answer.text(basis, unit, minutes, years))
                item.setTextAlignment(Qt.AlignmentFlag.AlignCenter)
                table.setItem(row, column, item)
        table.setCurrentCell(*cell)
        table.blockSignals(False)
        rows = table.verticalHeader().length() + table.horizontalHeader().sizeHint().height()
        table.setFixedHeight(rows + 2 * table.frameWidth())
        table.setMinimumWidth((len(periods) + 1) * self.fontMetrics().horizontalAdvance("0000.00"))
        self._show_storm()

    def _show_storm(self) -> None:
        """The chosen cell on every basis, and its return period's bounds on the chart."""
        if (answer := self.answer) is None:
            return
        minutes = answer.durations[self.table.currentRow()]
        years = answer.return_periods[self.table.currentColumn()]
        unit = self.quantity.currentData()
        design, estimate, lower, upper = (answer.text(key, unit, minutes, years) for key in BASES)
        text = f"Best estimate {estimate} {unit}"
        text += f", 90 % bounds {lower} to {upper}." if lower else "."
        first = f" design value {design} {unit}." if design else ""
        self.storm.setText(f"{duration_text(minutes)}, {years:g} years:{first}\n{text}")
        self.chart.show_curves(answer, self.basis.currentData(), unit, years)

    def _copy(self) -> None:
        if self.answer:
            # A spreadsheet reads numbers by the system's decimal mark, not by QGIS's.
            text = self.answer.spreadsheet(
                self.quantity.currentData(), QLocale.system().decimalPoint()
            )
            QApplication.clipboard().setText(text)


def _nearest(values: Sequence[float], usual: float) -> int:
    return min(range(len(values)), key=lambda index: abs(math.log(values[index] / usual)))


def _label(style: str = "") -> Any:
    """A label whose text is never taken for HTML."""
    label = QLabel()
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setWordWrap(True)
    label.setStyleSheet(style)
    return label


def _row(*widgets: Any) -> Any:
    row = QWidget()
    layout = QHBoxLayout(row)
    layout.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        layout.addWidget(widget)
    return row


def _table() -> Any:
    table = QTableWidget()
    table.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
    table.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
    table.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    table.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
    height = table.fontMetrics().height() + 4
    table.verticalHeader().setMinimumSectionSize(height)
    table.verticalHeader().setDefaultSectionSize(height)
    return table
