"""Files to bytes within the size limit, and bytes to text."""

import codecs
import gzip
import io
import re
import zlib
from pathlib import Path

from geoidf.errors import GeoidfError, warn

#: The most that one file may hold once unpacked: some 450 years of 10-minute readings.
MAX_FILE_BYTES = 500_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ["cp1251", "cp1253", "cp1256", "cp874", "cp932", "gb18030", "cp949", "big5"]
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def check_size(source: str, size: int) -> None:
    """Refuse content that is past the limit."""
    if size > MAX_FILE_BYTES:
        raise GeoidfError(
            f"{source} holds more than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB for one file, "
            "unpacked. Split it by gauge or by period, and give the parts together."
        )


def check_file(path: Path) -> None:
    """Refuse a file that is absent or too large, before any of it is read."""
    if not path.exists():
        raise GeoidfError(f"The file {path} does not exist. Check the path.")
    if path.is_dir():
        raise GeoidfError(f"{path} is a folder. Give a file.")
    check_size(path.name, path.stat().st_size)


def read_bytes(path: Path) -> bytes:
    """The content of a file, unpacked if it is gzipped."""
    check_file(path)
    try:
        with path.open("rb") as stream:
            content = stream.read() if path.is_file() else stream.read(MAX_FILE_BYTES + 1)
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_FILE_BYTES + 1)
    except (gzip.BadGzipFile, EOFError, zlib.error):
        raise GeoidfError(f"{path.name} is a damaged gzip file. Get a new copy.") from None
    except OSError as error:
        raise GeoidfError(
            f"Cannot open {path}: {error.strerror}. If it is open in another program, close it."
        ) from None
    check_size(path.name, len(content))
    return content


def decode(content: bytes, source: str, encoding: str | None = None) -> str:
    """The text of a file. An encoding that the file does not mark is named in a warning."""
    encoding = _marked_encoding(content) or encoding
    try:
        text = content.decode(encoding or "utf-8")
    except UnicodeError:
        if encoding:
            raise GeoidfError(
                f"{source} is not valid {encoding} text. Save it as CSV UTF-8, or name its "
                "encoding with --encoding."
            ) from None
        text, encoding = _decode_legacy(content)
        word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
        warn(
            f"{source} is not UTF-8, so it was read as {encoding}. If {word and word[0]!r} is "
            "misspelt, name the right code page with --encoding."
        )
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:4096])) > 20:
        raise GeoidfError(f"{source} is not a table. Give a CSV, text, xlsx, xls or ods file.")
    return text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:200]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[offset::2].count(0) > len(start) / 3 and not start[1 - offset :: 2].count(0):
            return encoding
    return None


def _decode_legacy(content: bytes) -> tuple[str, str]:
    lines = b"\n".join(line for line in content[:1_000_000].splitlines() if not line.isascii())
    words = b" ".join(dict.fromkeys(re.findall(rb"[\x80-\xff][\x40-\xff ]*", lines)))
    escaped = lines.decode("utf-8", "surrogateescape")
    if len(_STRAY_BYTE.findall(escaped)) < len(re.findall(r"[\xa0-\u017f\u1200-\u137f]", escaped)):
        text = _STRAY_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
            content.decode("utf-8", "surrogateescape"),
        )
        return text, "UTF-8 with some cp1252"
    # Western accents stand alone among plain letters; other scripts fill whole words.
    if re.search(rb"[\x80-\xff]{4}|[\x81\x83\x8d\x8f\x90\x9d]", words):
        from charset_normalizer import from_bytes

        if best := from_bytes(words, cp_isolation=_CODE_PAGES).best():
            return content.decode(best.encoding, "replace"), best.encoding
    return content.decode("cp1252", "replace"), "cp1252"
