"""The IDF text files of Environment and Climate Change Canada."""

import re

from geoidf.errors import GeoidfError

_MARK = "Short Duration Rainfall Intensity-Duration-Frequency Data"
_STATION = re.compile(
    r"=====\s+(?P<name>\S.*?) {2,}[A-Z]{2} +(?P<id>\w{7})\b(?s:.{0,300}?)"
    r"Latitude: *(?P<lat>\d+ +\d+'N) +Longitude: *(?P<lon>\d+ +\d+'W)"
    r" +Elevation/Altitude: *(?P<elevation>-?[\d.]*)"
)


def is_latin1(content: bytes) -> bool:
    """Whether this is an IDF file as Environment and Climate Change Canada issues it: Latin-1."""
    return _MARK.encode() in content[:1000] and "Données".encode("latin-1") in content[:1000]


def rows_of(text: str, source: str) -> list[list[str]]:
    """Table 1, the annual maxima, with the position from the file's heading."""
    if _MARK not in text[:1000]:
        return []
    station = _STATION.search(text)
    table = re.search(r"Table 1 ?:.*?\n *Year([^\n]*)\n(.*?)\n *-{20}", text, re.DOTALL)
    if not station or not table:
        raise GeoidfError(
            f"{source} looks like an ECCC IDF file, but its station heading or Table 1 is "
            "missing. Download it again."
        )
    durations = re.findall(r"\d+ (?:min|h)", table[1])
    rows = [["station", "id", "lon", "lat", "elevation_m", "year"]]
    rows[0] += [f"{duration} (mm)" for duration in durations]
    rows += [[]] * text.count("\n", 0, table.start(2) - 1)  # so that row numbers are the file's
    for line in table[2].split("\n"):
        cells = line.split()
        if len(cells) > 1 and len(cells) != len(durations) + 1:
            raise GeoidfError(
                f"{source}: Table 1 needs {len(durations)} depths after the year, unlike "
                f"{line.strip()!r}. Download the file again."
            )
        place = station.group("name", "id", "lon", "lat", "elevation")
        rows.append([*place, *cells] if len(cells) > 1 else [])
    return rows
