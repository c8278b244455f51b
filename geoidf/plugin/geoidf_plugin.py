"""What QGIS starts and stops: the Processing provider and, in the desktop, the click tool."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProcessingProvider

from .algorithms.build_algorithm import BuildAtlas
from .algorithms.geoidf_algorithm import plugin_icon
from .algorithms.isohyet_algorithm import DrawIsohyets
from .algorithms.query_algorithms import QueryCatchments, QueryPoints
from .algorithms.storm_algorithm import DesignStorm
from .program_setting import add_setting, remove_setting


class GeoidfProvider(QgsProcessingProvider):
    """The entry "geoidf" in the Processing Toolbox."""

    def id(self) -> str:
        return "geoidf"

    def name(self) -> str:
        return "geoidf"

    def icon(self) -> Any:
        return plugin_icon()

    def load(self) -> bool:
        add_setting(self.name(), self.icon())
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        remove_setting()

    def loadAlgorithms(self) -> None:
        for algorithm in (BuildAtlas, QueryPoints, QueryCatchments, DrawIsohyets, DesignStorm):
            self.addAlgorithm(algorithm())


class GeoidfPlugin:
    """``qgis_process`` calls only ``initProcessing``; the desktop calls ``initGui``."""

    def __init__(self, iface: Any) -> None:
        self.iface = iface
        self.provider: GeoidfProvider | None = None
        self.click_tool: Any = None

    def initProcessing(self) -> None:
        if self.provider is None:
            self.provider = GeoidfProvider()
            QgsApplication.processingRegistry().addProvider(self.provider)

    def initGui(self) -> None:
        from .click_tool import ClickTool  # which needs a display

        self.initProcessing()
        self.click_tool = ClickTool(self.iface)

    def unload(self) -> None:
        if self.click_tool is not None:
            self.click_tool.remove()
        if self.provider is not None:
            QgsApplication.processingRegistry().removeProvider("geoidf")
        self.provider = self.click_tool = None
