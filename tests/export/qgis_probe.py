"""Open a folder in real QGIS and print what it finds, as JSON.

Run it with the Python that QGIS uses: ``python3 qgis_probe.py FOLDER PICTURES``.
"""

import json
import sys
from pathlib import Path


def render(layers, crs, extent, path):
    """Draw the layers, save the picture, and return the labels that were placed."""
    from qgis.core import QgsMapRendererSequentialJob, QgsMapSettings
    from qgis.PyQt.QtCore import QSize

    settings = QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(crs)
    settings.setOutputSize(QSize(800, 800))
    settings.setExtent(extent)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(str(path))
    results = job.takeLabelingResults()
    return sorted({label.labelText for label in results.labelsWithinRect(settings.visibleExtent())})


def describe(layer):
    from qgis.core import QgsRenderContext, QgsVectorLayer

    renderer = layer.renderer()
    found = {
        "name": layer.name(),
        "valid": layer.isValid(),
        "source": layer.source(),
        "renderer": renderer.type(),
        "abstract": layer.metadata().abstract(),
    }
    if not isinstance(layer, QgsVectorLayer):
        legend = [label for label, _ in renderer.legendSymbologyItems()]
        return found | {"band": renderer.band(), "legend": legend}
    context, drawn = QgsRenderContext(), []
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        if renderer.willRenderFeature(feature, context):
            drawn.append(str(feature[1]) if len(layer.fields()) > 1 else "")
    renderer.stopRender(context)
    return found | {"labelled": layer.labelsEnabled(), "drawn": sorted(set(drawn))}


def legend_in_panel(project, layer):
    from qgis.core import QgsLayerTreeModel

    model = QgsLayerTreeModel(project.layerTreeRoot())
    entry = project.layerTreeRoot().findLayer(layer.id())
    return [node.data(0) for node in model.layerLegendNodes(entry)]


def print_sheet(project, path):
    """Export the layout with its text as text, and return what it holds."""
    from qgis.core import QgsLayoutExporter, QgsLayoutItem, QgsRenderContext

    (layout,) = project.layoutManager().printLayouts()
    layout.refresh()  # as the layout window does before it exports
    settings = QgsLayoutExporter.PdfExportSettings()
    settings.dpi, settings.textRenderFormat = 100, QgsRenderContext.TextFormatAlwaysText
    assert QgsLayoutExporter(layout).exportToPdf(str(path), settings) == QgsLayoutExporter.Success
    items = [item for item in layout.items() if isinstance(item, QgsLayoutItem) and item.id()]
    bar, arrow = layout.itemById("Scale bar"), layout.itemById("North arrow")
    frame = layout.itemById("Map")
    return {
        "boxes": {i.id(): i.mapRectToScene(i.rect()).getCoords() for i in items},
        "segment_km": bar.unitsPerSegment(),
        "km_per_mm": frame.extent().width() / frame.rect().width() / 1000,
        "arrow": not arrow.isMissingImage() and arrow.linkedMap() is frame,
    }


def tick(project, name):
    """Tick a map and the groups above it, as a user would."""
    entry = project.layerTreeRoot().findGroup(name)
    while entry.parent():
        entry.setItemVisibilityChecked(True)
        entry = entry.parent()


def probe(folder, pictures):
    from qgis.core import QgsProject, QgsRasterLayer, QgsVectorLayer

    project = QgsProject.instance()
    assert project.read(str(folder / "atlas.qgz")), project.error()
    root, view = project.layerTreeRoot(), project.viewSettings().defaultViewExtent()
    visible = root.checkedLayers()
    lone = QgsRasterLayer(str(min((folder / "maps").glob("*.tif"))), "lone")
    render([lone], lone.crs(), lone.extent(), pictures / "lone.png")
    labelled = [each for each in root.layerOrder() if getattr(each, "labeling", bool)()]
    lettering = {each.name(): each.labeling().settings().format() for each in labelled}
    found = {
        "sheet": print_sheet(project, pictures / "sheet.pdf"),
        "panel": legend_in_panel(project, visible[-1]),
        "weights": {name: (f.font().weight(), f.namedStyle()) for name, f in lettering.items()},
        "title": project.title(),
        "banner": project.readEntry("TitleLabel", "/Label")[0],
        "crs": project.crs().toProj(),
        "view": [view.xMinimum(), view.yMinimum(), view.xMaximum(), view.yMaximum()],
        "layers": [describe(layer) for layer in root.layerOrder()],
        "visible": [layer.name() for layer in visible],
        "labels": render(visible, project.crs(), view, pictures / "project.png"),
        "lone": describe(lone),
        "lone_layers": [
            describe(QgsVectorLayer(f"{folder / 'atlas.gpkg'}|layername={name}", name))
            for name in ("stations", "isohyets", "isohyet_bands")
        ],
    }
    for layer in root.layerOrder():
        if layer.source().endswith("pmp_24h_envelope.tif"):
            tick(project, layer.name())
            print_sheet(project, pictures / "envelope.pdf")
    return found


def main():
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    print(json.dumps(probe(Path(sys.argv[1]), Path(sys.argv[2]))))
    application.exitQgis()


if __name__ == "__main__":
    main()
