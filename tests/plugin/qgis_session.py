"""Use the plugin in QGIS as a user would, and write down what happens.

``test_in_qgis.py`` runs it in QGIS's Python and judges ``seen.json``. Pictures of the window are
left beside that file. On a display, ``qgis --code`` runs it in the desktop itself, where
you must answer QGIS's question about Adindan's datum.
"""

import json
import os
import sys
import time
import traceback
from pathlib import Path

import qgis.utils
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingFeedback,
    QgsProcessingOutputLayerDefinition,
    QgsProject,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QPoint, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAction, QApplication

FOLDER = Path(os.environ["GEOIDF_TEST_FOLDER"])
if not (in_desktop := qgis.utils.iface is not None):
    from qgis_window import start_qgis

    application = start_qgis()
iface, project = qgis.utils.iface, QgsProject.instance()


class Log(QgsProcessingFeedback):
    def __init__(self, cancel_at=None):
        super().__init__()
        self.lines = {"warnings": [], "errors": [], "info": [], "stages": []}
        self.cancel_at = cancel_at

    def pushWarning(self, text):
        self.lines["warnings"].append(text)

    def reportError(self, text, fatal=False):
        self.lines["errors"].append(text)

    def pushInfo(self, text):
        self.lines["info"].append(text)

    def setProgressText(self, text):
        self.lines["stages"].append(text)
        if text == self.cancel_at:
            self.cancel()


def wait_until(condition):
    """Run QGIS's event loop meanwhile, and count its turns."""
    turns, limit = 0, time.monotonic() + 200
    while not condition():
        assert time.monotonic() < limit, "QGIS waited in vain"
        QApplication.processEvents()
        time.sleep(0.01)
        turns += 1
    return turns


def describe(layer):
    entry = project.layerTreeRoot().findLayer(layer.id())
    legend = iface.layerTreeView().layerTreeModel().layerLegendNodes(entry, True)
    found = {
        "name": layer.name(),
        "crs": layer.crs().authid(),
        "notes": layer.metadata().abstract(),
        "renderer": layer.renderer() and layer.renderer().type(),
        "legend": [node.data(Qt.ItemDataRole.DisplayRole) for node in legend],
    }
    if isinstance(layer, QgsVectorLayer):
        names = layer.fields().names()
        found["rows"] = [dict(zip(names, f.attributes())) for f in layer.getFeatures()]  # noqa: B905
    return found


def run(name, cancel_at=None, **parameters):
    """Run an algorithm as its dialog does: in a task, and then load its results."""
    from processing.gui.Postprocessing import handleAlgorithmResults

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"geoidf:{name}")
    context, log, ended = QgsProcessingContext(), Log(cancel_at), []
    context.setProject(project)
    valid, complaint = algorithm.checkParameterValues(parameters, context)
    assert valid, complaint
    before = set(project.mapLayers())
    task = QgsProcessingAlgRunnerTask(algorithm, parameters, context, log)
    if task.isCanceled():  # it was refused before it began
        return {"ok": False, **log.lines}
    task.executed.connect(lambda ok, results: ended.extend([ok, results]))
    QgsApplication.taskManager().addTask(task)
    wait_until(lambda: ended)
    if ended[0]:
        handleAlgorithmResults(algorithm, context, log, parameters=parameters)
    added = [e.layer() for e in project.layerTreeRoot().findLayers() if e.layerId() not in before]
    return {"ok": ended[0], "results": ended[1], "layers": list(map(describe, added)), **log.lines}


def opened(name):
    return project.addMapLayer(QgsVectorLayer(str(FOLDER / name), Path(name).stem), False)


def selection(layer, expression):
    layer.selectByExpression(expression)
    return QgsProcessingFeatureSourceDefinition(layer.id(), True)


def loaded(path="TEMPORARY_OUTPUT"):
    return QgsProcessingOutputLayerDefinition(str(path), project)


def picture(name, zoom_to=None):
    """Save the window, and return the labels on its map."""
    canvas = iface.mapCanvas()
    QTest.qWait(50)
    if zoom_to:
        canvas.setDestinationCrs(zoom_to.crs())
        canvas.setExtent(zoom_to.extent().scaled(1.15))
    canvas.freeze(False)
    canvas.refresh()
    QTest.qWait(50)
    wait_until(lambda: not canvas.isDrawing())
    QTest.qWait(50)
    iface.mainWindow().grab().save(str(FOLDER / f"{name}.png"))
    return [label.labelText for label in canvas.labelingResults().labelsWithinRect(canvas.extent())]


def spoil_the_environment():
    """As QGIS's launcher on Windows leaves it. Any one of the first three stops a Python."""
    root = FOLDER / "OSGeo4W"
    (root / "numpy").mkdir(parents=True)
    (root / "numpy" / "__init__.py").write_text("raise SystemExit('the NumPy of QGIS')")
    for name in ("PYTHONHOME", "PYTHONPATH", "OSGEO4W_ROOT", "PROJ_DATA", "GDAL_DATA"):
        os.environ[name] = str(root)
    os.environ["PYTHONEXECUTABLE"] = str(root / "python3")
    os.environ["GDAL_SKIP"] = "GTiff GPKG"
    os.environ["PATH"] = f"{root}{os.pathsep}{os.environ['PATH']}"


def algorithms(seen):
    atlas, gauges, culverts = str(FOLDER / "አትላስ 1"), opened("ጣቢያ 1.gpkg"), opened("ቦይ 1.gpkg")
    seen["no atlas"] = run("query", INPUT=culverts, OUTPUT=loaded())
    build = {"STATIONS": gauges, "DURATION": "1h, 24h", "RETURN_PERIOD": "25; 100", "OUTPUT": atlas}
    seen["build"] = run(
        "build",
        RECORDS=opened("ዝናብ 1.csv"),
        RESOLUTION="10km",
        FIGURES=False,
        TITLE="-ሙከራ",
        EXTRA='--caveat "=Not for <b>design</b>, it\'s a test" --regions 0',
        **build,
    )
    files = [path for path in Path(atlas).rglob("*") if path.suffix in (".json", ".tif", ".qgz")]
    whole = {path: path.read_bytes() for path in files}
    seen["cancelled"] = run(
        "build", "Writing maps", INPUT=str(FOLDER / "ዝናብ 1.csv"), RESOLUTION="5km", **build
    )
    seen["cancelled"]["changed"] = [p.name for p in files if p.read_bytes() != whole[p]]
    seen["cancelled"]["private"] = sorted(p.name for p in Path(atlas, ".geoidf").iterdir())

    chosen = selection(culverts, "name != 'C'")
    seen["query"] = run("query", INPUT=chosen, OUTPUT=loaded(FOLDER / "መልስ 1.gpkg"))
    basins = QgsVectorLayer("CurvePolygon?crs=EPSG:3857&field=name&field=fid", "ተፋሰስ", "memory")
    basin = QgsFeature(basins.fields())
    basin.setAttributes(["Round", "b7"])
    ring = "4390000 1210000, 4410000 1210000, 4390000 1210000"
    basin.setGeometry(QgsGeometry.fromWkt(f"CurvePolygon(CircularString({ring}))"))
    basins.dataProvider().addFeatures([basin])
    project.addMapLayer(basins, False)
    storm = {"DURATION": "24h", "RETURN_PERIOD": 100}
    seen["catchments"] = run("catchments", INPUT=basins, WIDE=True, OUTPUT=loaded(), **storm)
    seen["labels"] = picture("results", project.mapLayersByName("Mapped area")[0])

    storm |= {"ATLAS": atlas, "SHAPE": 4, "STEP": "1h", "OUTPUT": str(FOLDER / "ውሽንፍር 1.csv")}
    seen["catchment storm"] = run("storm", INPUT=basins, **storm)
    swmm = str(FOLDER / "ውሽንፍር 1.dat")
    seen["storm"] = run("storm", INPUT=selection(culverts, "name = 'A'"), SWMM=swmm, **storm)
    seen["three storms"] = run("storm", INPUT=culverts, **storm)

    seen["bad duration"] = run("storm", POINT="39.5,11 [EPSG:4326]", **storm | {"STEP": "soon"})
    seen["bad flag"] = run("query", INPUT=culverts, EXTRA="--wid", OUTPUT=loaded())
    seen["shapefile"] = run("query", INPUT=culverts, OUTPUT=loaded(FOLDER / "cut.shp"))
    basins.setCrs(QgsCoordinateReferenceSystem())
    seen["no crs"] = run("catchments", INPUT=basins, OUTPUT=loaded())
    setting = sys.modules["processing.core.ProcessingConfig"].ProcessingConfig.setSettingValue
    setting("GEOIDF_PROGRAM", str(FOLDER / "ዝናብ 1.csv"))
    seen["wrong path"] = run("query", INPUT=culverts, OUTPUT=loaded())
    setting("GEOIDF_PROGRAM", "")

    project.clear()
    field = {"FIELD": "pmp_mm", "METHOD": 1, "RESOLUTION": "5km", "INTERVAL": 10}
    gauges = opened("ጣቢያ 1.gpkg")
    seen["isohyets"] = run("isohyets", INPUT=gauges, OUTPUT=str(FOLDER / "ካርታ 1"), **field)
    picture("isohyets", project.mapLayersByName("Mapped area")[0])


def click(lon, lat):
    """Click the pixel at this place, and return where its centre is."""
    canvas = iface.mapCanvas()
    degrees, shown = QgsCoordinateReferenceSystem("EPSG:4326"), canvas.mapSettings()
    place = QgsCoordinateTransform(degrees, shown.destinationCrs(), project).transform(lon, lat)
    pixel = shown.mapToPixel().transform(QgsPointXY(place))
    pixel = QPoint(round(pixel.x()), round(pixel.y()))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=pixel)
    centre = shown.mapToPixel().toMapCoordinates(pixel)
    return [centre.x(), centre.y(), shown.destinationCrs().authid()]


def read(dock):
    table, shown = dock.table, dock.results.isVisible()
    texts = ("heading", "gauges", "labels", "storm", "pmp") if shown else ("heading",)
    found = {name: getattr(dock, name).text() for name in texts}
    rows, columns = range(table.rowCount() * shown), range(table.columnCount())
    return found | {"table": [[table.item(r, c).text() for c in columns] for r in rows]}


def dock(seen):
    project.read(str(FOLDER / "አትላስ 1" / "atlas.qgz"))
    iface.mapCanvas().setDestinationCrs(QgsCoordinateReferenceSystem("EPSG:20137"))
    iface.mapCanvas().setExtent(project.mapLayersByName("Mapped area")[0].extent())
    iface.mainWindow().findChild(QAction, "geoidfClick").trigger()
    dock = qgis.utils.plugins["geoidf"].click_tool.dock
    QTest.qWait(700)  # the canvas takes its new size after a pause
    click(39.7, 10.2)  # superseded at once
    seen["clicked"] = click(39.5, 11.0)
    seen["while asking"] = read(dock)
    seen["turns"] = wait_until(lambda: "Asking" not in dock.heading.text())
    seen["dock"] = read(dock)
    picture("dock")
    dock.quantity.setCurrentIndex(1)
    dock.quantity.activated.emit(1)
    dock.copy.click()
    seen["copied"] = QApplication.clipboard().text()
    click(38.9, 11.9)
    wait_until(lambda: "Asking" not in dock.heading.text())
    seen["outside"] = read(dock) | {"offer": dock.extrapolate.isVisible()}
    project.clear()
    seen["atlas after closing"] = dock.atlas.filePath()


def session():
    seen = {"exceptions": []}
    sys.excepthook = lambda *error: seen["exceptions"].extend(traceback.format_exception(*error))
    try:
        iface.mainWindow().resize(1400, 900)
        spoil_the_environment()
        algorithms(seen)
        dock(seen)
        seen["unloaded"] = qgis.utils.unloadPlugin("geoidf")
        seen["providers"] = [each.id() for each in QgsApplication.processingRegistry().providers()]
    except Exception:
        seen["exceptions"].append(traceback.format_exc())
    (FOLDER / "seen.json").write_text(json.dumps(seen, default=lambda null: None))
    os._exit(0)


QTimer.singleShot(0, session)
if not in_desktop:
    application.exec()
