"""QGIS's own canvas and layer panel in a plain window, since its desktop crashes offscreen."""

import os
import sys
from pathlib import Path

import qgis.utils
from qgis.core import QgsApplication, QgsLayerTreeModel, QgsProject, QgsSettings
from qgis.gui import QgsLayerTreeMapCanvasBridge, QgsLayerTreeView, QgsMapCanvas
from qgis.PyQt.QtCore import QSettings, Qt
from qgis.PyQt.QtWidgets import QDockWidget, QMainWindow


class Window(QMainWindow):
    """Stands in for ``iface``."""

    def __init__(self):
        super().__init__()
        root = QgsProject.instance().layerTreeRoot()
        self.canvas, self.tree, panel = QgsMapCanvas(), QgsLayerTreeView(), QDockWidget("Layers")
        self.model = QgsLayerTreeModel(root)
        self.bridge = QgsLayerTreeMapCanvasBridge(root, self.canvas)
        self.tree.setModel(self.model)
        panel.setWidget(self.tree)
        self.addDockWidget(Qt.DockWidgetArea.LeftDockWidgetArea, panel)
        self.setCentralWidget(self.canvas)
        toolbar, menu = self.addToolBar("Plugins"), self.menuBar().addMenu("Plugins")
        self.mainWindow, self.mapCanvas = lambda: self, lambda: self.canvas
        self.layerTreeView = lambda: self.tree
        self.addToolBarIcon, self.removeToolBarIcon = toolbar.addAction, toolbar.removeAction
        self.addPluginToMenu = lambda name, action: menu.addAction(action)
        self.removePluginMenu = lambda name, action: menu.removeAction(action)


def start_qgis():
    """Start QGIS on the profile that the environment names, with the plugin if it is enabled."""
    QgsApplication.setOrganizationName("QGIS")
    QgsApplication.setApplicationName("QGIS3")
    profile = Path(os.environ["QGIS_CUSTOM_CONFIG_PATH"], "profiles", "default")
    QSettings.setDefaultFormat(QSettings.Format.IniFormat)
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(profile))
    application = QgsApplication([], True, str(profile))
    application.initQgis()
    qgis.utils.plugin_paths = [f"{profile}/python/plugins"]
    sys.path[:0] = [*qgis.utils.plugin_paths, f"{application.pkgDataPath()}/python/plugins"]
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.initialize()
    qgis.utils.iface = Window()
    qgis.utils.iface.show()
    qgis.utils.updateAvailablePlugins()
    assert QgsSettings().value("PythonPlugins/geoidf", type=bool), "the plugin is not enabled"
    assert qgis.utils.loadPlugin("geoidf")
    assert qgis.utils.startPlugin("geoidf")
    return application
