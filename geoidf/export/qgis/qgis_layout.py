"""The project's print layout: an A4 sheet that follows whichever map is ticked."""

import base64
import textwrap
import uuid
from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from geoidf.export.colours import INK, MUTED
from geoidf.export.folder_contents import Contents
from geoidf.export.qgis import qgis_elements as xml
from geoidf.export.rasters.raster_writer import WrittenMap
from geoidf.export.xml_text import node

#: A raster's id in the project starts with this, which is how the sheet tells what it shows.
RASTER_ID = "geoidf_map"
_SHOWN = (
    "array_first(array_filter(map_get(item_variables('Map'), 'map_layer_ids'),"
    f" @element LIKE '{RASTER_ID}%'))"
)
#: QGIS's numbers for the kinds of item.
_PAGE, _MAP, _PICTURE, _LABEL, _LEGEND, _SCALE_BAR = 65638, 65639, 65640, 65641, 65642, 65646
_WIDTH, _HEIGHT, _MARGIN, _GAP, _SIDE = 297, 210, 10, 3, 58  # mm
#: Around the text of a label that has a background, in mm.
_PADDING = 1
_MM_PER_POINT = 25.4 / 72
#: The height of a line and the width of a letter, in font sizes. They suit wide fonts too.
_LINE, _LETTER = 1.25, 0.58
_NORTH_ARROW = f"""\
<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 20 44" stroke="{INK}" stroke-linejoin="round">
<path d="M6 11V1l8 10V1" fill="none" stroke-width="1.5"/>
<path d="M10 15L2 43l8-7z" fill="{INK}"/><path d="M10 15l8 28-8-7z" fill="#fff"/></svg>"""


class _Box(NamedTuple):
    """A place on the page, in mm from its top left corner."""

    x: float
    y: float
    width: float
    height: float


def print_layout(contents: Contents, credits: str) -> Element:
    """The title above; the map, with its legend, north arrow and scale beside it; notes below."""
    title, caveat = contents.about.title, "\n".join(contents.about.labels)
    width = _WIDTH - 2 * _MARGIN
    heights = {
        "Title": _text_height([title], 16),
        "Map's name": _text_height([m.spec.title for m in contents.maps], 12),
        "Map": 0.0,
        "Caveat": _text_height([caveat], 9) + 2 * _PADDING if caveat else 0,
        "Method": _text_height([about_map(m) for m in contents.maps], 7.5),
        "Credits": _text_height([credits], 7.5),
    }
    heights["Map"] = max(_HEIGHT - 2 * _MARGIN - sum(heights.values()), _HEIGHT / 3)
    boxes, top = {}, float(_MARGIN)
    for name, height in heights.items():
        boxes[name], top = _Box(_MARGIN, top, width, height), top + height
    band = boxes["Map"]
    frame = _Box(band.x, band.y + 1, width - _SIDE - _GAP, band.height - 1 - _GAP)
    side, foot = frame.x + frame.width + _GAP, frame.y + frame.height
    # The first line of a raster's abstract is about_map's.
    method = f"string_to_array(layer_property({_SHOWN}, 'abstract'), '\\n')[0]"
    items = [
        _label("Title", boxes, xml.inert(title), xml.font("LabelFont", 16, bold=True)),
        _label(
            "Map's name",
            boxes,
            f"[% layer_property({_SHOWN}, 'name') %]",
            xml.font("LabelFont", 12),
        ),
        _map(frame, contents),
        _legend(_Box(side, frame.y, _SIDE, frame.height - 20)),
        _scale_bar(_Box(side, foot - 11, _SIDE - 10, 11)),
        _north_arrow(_Box(side + _SIDE - 8, foot - 17, 8, 16)),
        _label("Caveat", boxes, xml.inert(caveat), xml.font("LabelFont", 9), xml.CAUTION),
        _label("Method", boxes, f"[% {method} %]", xml.font("LabelFont", 7.5)),
        _label("Credits", boxes, xml.inert(credits), xml.font("LabelFont", 7.5), ink=MUTED),
    ]
    items = [item for item in items if item.get("labelText") != ""]
    for height, item in enumerate(items, 1):
        item.set("zValue", str(height))
    page = _item(_PAGE, "Page", _Box(0, 0, _WIDTH, _HEIGHT), xml.fill("#ffffff"))
    pages = node("PageCollection", xml.fill("#ffffff"), page)
    sheet = {"name": "Map sheet (A4)", "units": "mm", "printResolution": 300}
    return node("Layouts", node("Layout", pages, *items, worldFileMap=_uuid("Map"), **sheet))


def about_map(written: WrittenMap) -> str:
    """A map's note and its method on one line, which the sheet prints under it."""
    method = written.spec.tags.get("method")
    text = f"{written.spec.note} Method: {method}." if method else written.spec.note
    return " ".join(text.split())


def _text_height(texts: Sequence[str], size_pt: float) -> float:
    """The mm that the longest of these needs across the page, or none if all are empty."""
    size = size_pt * _MM_PER_POINT
    letters = int((_WIDTH - 2 * _MARGIN) / (_LETTER * size))
    lines = max(sum(len(textwrap.wrap(p, letters)) for p in t.splitlines()) for t in texts)
    return lines * _LINE * size + 1 if lines else 0


def _uuid(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}"  # the same in every build


def _colour(tag: str, colour: str) -> Element:
    red, green, blue = bytes.fromhex(colour[1:])
    return node(tag, red=red, green=green, blue=blue, alpha=255)


def _item(kind: int, name: str, box: _Box, *children: Element, **settings: object) -> Element:
    position = f"{box.x:.2f},{box.y:.2f},mm"
    place = {"position": position, "positionOnPage": position, "referencePoint": 0}
    place |= {"size": f"{box.width:.2f},{box.height:.2f},mm"}
    item = node("LayoutItem", *children, type=kind, id=name, uuid=_uuid(name), **place)
    defaults = {"visibility": 1, "opacity": 1, "frame": "false", "background": "false"}
    item.attrib |= {key: str(value) for key, value in (defaults | settings).items()}
    return item


def _label(
    name: str, boxes: dict[str, _Box], text: str, font: Element, paper: str = "", ink: str = INK
) -> Element:
    colours = _colour("FontColor", ink), _colour("BackgroundColor", paper or "#ffffff")
    left_and_middle = {
        "halign": 1,
        "valign": 128,
        "marginX": 1.5 * _PADDING if paper else 0.0,
        "marginY": 0,
    }
    settings = {"labelText": text, "htmlState": 0, "background": str(bool(paper)).lower()}
    return _item(_LABEL, name, boxes[name], font, *colours, **left_and_middle, **settings)


def _map(box: _Box, contents: Contents) -> Element:
    """It has no layers of its own, so it shows those that are ticked."""
    west, south, east, north = (contents.plane.scale * e for e in contents.plane.polygon.bounds)
    per_mm = 1.1 * max((east - west) / box.width, (north - south) / box.height)
    x, y = (west + east) / 2, (south + north) / 2
    across, up = per_mm * box.width / 2, per_mm * box.height / 2
    extent = node("Extent", xmin=x - across, xmax=x + across, ymin=y - up, ymax=y + up)
    frame = {"frame": "true", "outlineWidthM": "0.2,mm"}
    return _item(_MAP, "Map", box, extent, _colour("FrameColor", INK), **frame)


def _legend(box: _Box) -> Element:
    margins: dict[str, dict[str, float]] = {
        "title": {},
        "group": {"marginTop": 2},
        "subgroup": {"marginTop": 2},
        "symbol": {"marginTop": 1.5},
        "symbolLabel": {"marginTop": 1.5, "marginLeft": 2},
    }
    styles = (node("style", xml.font("styleFont", 8.5), name=k, **v) for k, v in margins.items())
    only_what_shows = {"map_uuid": _uuid("Map"), "legendFilterByMap": 1, "resizeToContents": 1}
    sizes = {"symbolWidth": 7, "symbolHeight": 3.5, "boxSpace": 1, "columnCount": 1}
    look = {"fontColor": INK, "rasterBorder": 0, "title": ""}
    return _item(
        _LEGEND, "Legend", box, node("styles", *styles), **only_what_shows, **sizes, **look
    )


def _scale_bar(box: _Box) -> Element:
    """QGIS chooses a round length that fits, at whatever scale the user sets."""
    fitted = {"segmentSizeMode": 1, "minBarWidth": 15, "maxBarWidth": box.width - 12}
    units = {"unitType": "km", "unitLabel": "km", "numMapUnitsPerScaleBarUnit": 1}
    bar = {"style": "Single Box", "numSegments": 2, "numSegmentsLeft": 0, "height": 1.8}
    settings = {"mapUuid": _uuid("Map"), "labelBarSpace": 1.5, "outlineWidth": 0.2}
    lettering = xml.text_style(8, halo=False)
    return _item(_SCALE_BAR, "Scale bar", box, lettering, **fitted, **units, **bar, **settings)


def _north_arrow(box: _Box) -> Element:
    """It is embedded, and turns to true north."""
    picture = "base64:" + base64.b64encode(_NORTH_ARROW.encode()).decode()
    size = {"pictureWidth": box.width, "pictureHeight": box.height, "resizeMode": 0}
    turned = {"mapUuid": _uuid("Map"), "northMode": 1}
    return _item(_PICTURE, "North arrow", box, file=picture, mode=0, **size, **turned)
