"""XML in which users' text stays text: for QGIS, GDAL and Google Earth."""

import re
from xml.etree.ElementTree import Element, tostring

_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def node(tag: str, /, *content: Element | str, **attributes: object) -> Element:
    """An element with children or text. An attribute's ``_`` stands for ``-``."""
    element = Element(tag, {key.replace("_", "-"): str(value) for key, value in attributes.items()})
    element.text = "".join(item for item in content if isinstance(item, str))
    element.extend([item for item in content if isinstance(item, Element)])
    return element


def leaves(**values: object) -> list[Element]:
    """An element for each keyword, with the value as its text."""
    return [node(tag, str(value)) for tag, value in values.items()]


def to_text(element: Element) -> str:
    """XML, less the control characters that users' text may hold and XML may not."""
    return _NOT_IN_XML.sub(" ", tostring(element, encoding="unicode"))
