"""Isohyets, filled bands and gauges as KML 2.2 in a KMZ, for Google Earth."""

import html
import zipfile
from pathlib import Path
from xml.etree.ElementTree import Element

import shapely
from shapely.geometry.base import BaseGeometry

from geoidf.errors import GeoidfError
from geoidf.export.atlas_maps import idf_name, traced, usual_storm
from geoidf.export.colours import ACCENT, INK
from geoidf.export.drafts import drafted
from geoidf.export.exchange.export_request import ExportRequest
from geoidf.export.folder_contents import Contents, colour_at, edge_labels
from geoidf.export.rasters.raster_writer import WrittenMap
from geoidf.export.xml_text import leaves, node, to_text
from geoidf.spatial.projection import Projection

_NAMESPACE = "http://www.opengis.net/kml/2.2"
#: The ground shows through the bands.
_OPACITY = 0.6
#: More gauges than this would hide the map, so they start switched off.
_MOST_GAUGES_SHOWN = 200


def write_kmz(request: ExportRequest, path: Path) -> None:
    """Write a folder for each storm, of which Google Earth shows one at a time."""
    if request.crs:
        raise GeoidfError("A KMZ is always in longitude and latitude. Leave out --output-crs.")
    settings = request.atlas.settings
    contents = traced(request.atlas, request.maps(settings.quantity), request.progress)
    shown = idf_name(settings.quantity, *usual_storm(request))
    maps = (_map(m, contents.area.projection, m.spec.name == shown) for m in contents.maps)
    one_at_a_time = node("Style", node("ListStyle", node("listItemType", "radioFolder")))
    about = contents.about
    document = node(
        "Document",
        *leaves(name=about.title or "Design rainfall", open=1),
        _description(*about.labels, request.atlas.model.description, about.credit),
        node("Style", node("IconStyle", *leaves(color=_colour(ACCENT), scale=0.6)), id="gauge"),
        _gauges(contents),
        node("Folder", *leaves(name="Maps", open=1), one_at_a_time, *maps),
    )
    kml = to_text(node("kml", document, xmlns=_NAMESPACE))
    with drafted(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("doc.kml", f'<?xml version="1.0" encoding="UTF-8"?>\n{kml}')


def _description(*paragraphs: str) -> Element:
    """A viewer reads a description as HTML, so users' text is escaped for that too."""
    return node("description", "".join(f"<p>{html.escape(p)}</p>" for p in paragraphs if p))


def _colour(colour: str, opacity: float = 1.0) -> str:
    """KML puts opacity first, then blue, green and red.

    >>> _colour("#ff8000", 0.2)
    '330080ff'
    """
    return bytes([round(255 * opacity), *bytes.fromhex(colour[1:])[::-1]]).hex()


def _gauges(contents: Contents) -> Element:
    table, on = contents.stations, int(len(contents.gauge_xy) <= _MOST_GAUGES_SHOWN)
    marks = (
        node(
            "Placemark",
            *leaves(name=name, visibility=on, styleUrl="#gauge"),
            node("Point", node("coordinates", f"{lon:.6f},{lat:.6f}")),
        )
        for name, lon, lat in zip(table["station"], table["lon"], table["lat"], strict=True)
    )
    return node("Folder", *leaves(name="Rain gauges", visibility=on), *marks)


def _map(written: WrittenMap, projection: Projection, is_on: bool) -> Element:
    spec, edges = written.spec, [written.low, *written.levels, written.high]
    text = dict(zip(edges, edge_labels(edges), strict=True))

    def placemark(label: str, style: Element, geometry: BaseGeometry, **values: float) -> Element:
        data = (node("Data", node("value", f"{v:.10g}"), name=key) for key, v in values.items())
        return node(
            "Placemark",
            *leaves(name=f"{label} {spec.units}", visibility=int(is_on)),
            _description(spec.title),
            node("Style", style),
            node("ExtendedData", *data),
            node("MultiGeometry", *(_shape(p, projection) for p in shapely.get_parts(geometry))),
        )

    folder = node(
        "Folder", *leaves(name=spec.title, visibility=int(is_on)), _description(spec.note)
    )
    for low, high, shape in written.bands:
        colour = _colour(colour_at(written, (low + high) / 2), _OPACITY)
        fill = node("PolyStyle", *leaves(color=colour, outline=0))
        label = f"{text[low]} – {text[high]}"
        folder.append(placemark(label, fill, shape.geometry(), low=low, high=high))
    stroke = node("LineStyle", *leaves(color=_colour(INK), width=1.2))
    for level, shape in written.lines:
        folder.append(placemark(text[level], stroke, shape.geometry(), level=level))
    return folder


def _shape(part: BaseGeometry, projection: Projection) -> Element:
    """A line or a polygon, draped on the ground."""

    def coordinates(line: BaseGeometry) -> Element:
        lon, lat = projection.to_lonlat(shapely.get_coordinates(line))
        return node(
            "coordinates", " ".join(map("{:.6f},{:.6f}".format, lon.tolist(), lat.tolist()))
        )

    draped = node("tessellate", "1")
    if part.geom_type == "LineString":
        return node("LineString", draped, coordinates(part))
    shell, *holes = (
        node("LinearRing", coordinates(ring))
        for ring in shapely.get_rings(shapely.orient_polygons(part))
    )
    inner = (node("innerBoundaryIs", hole) for hole in holes)
    return node("Polygon", draped, node("outerBoundaryIs", shell), *inner)
