"""The look that all figures share. It is set on each figure, never in matplotlib's globals."""

import io
import re
import textwrap
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.image import imsave
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.text import Text

from geoidf.errors import list_names, require_choice, warn
from geoidf.export.colours import FAINT, INK, MUTED
from geoidf.export.drafts import drafted
from geoidf.progress import Progress

DPI = 150
TITLE_PT, LABEL_PT, SMALL_PT = 11.0, 9.0, 7.5
_FONT = "DejaVu Sans"  # ships with matplotlib
#: Harder compression takes twice the time to save a tenth of the bytes.
_QUICK_PNG = {"compress_level": 3}
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f]")
_NOTE_LINE_IN = 0.14
_NOTE_CHARACTERS_PER_IN = 18


class _Page(Figure):
    """A figure that finds fonts for names in any script, and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        _find_fonts(self.findobj(Text))
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()


def new_figure(width: float = 7.0, height: float = 4.8, *, arrange: bool = True) -> Figure:
    """An empty figure of this size in inches.

    With ``arrange``, matplotlib spaces the axes itself, which about doubles the time to draw.
    """
    layout = ConstrainedLayoutEngine() if arrange else None
    figure = _Page(figsize=(width, height), dpi=DPI, facecolor="white", layout=layout)
    FigureCanvasAgg(figure)
    return figure


def place_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    """Add axes to a figure that is not arranged, at a place given in inches."""
    across, up = figure.get_size_inches()
    return figure.add_axes((left / across, bottom / up, width / across, height / up))


def plain(text: object) -> str:
    r"""Users' text as matplotlib must be given it: ``$`` starts no formula, ``_`` hides no label.

    >>> print(plain("US$ 5"))
    US\$ 5
    """
    escaped = _CONTROL.sub(" ", str(text)).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def style_axes(ax: Axes, title: str = "", xlabel: str = "", ylabel: str = "") -> None:
    """Give a chart its light grid, quiet frame and labels. The labels are taken as plain text."""
    ax.grid(color=FAINT, linewidth=0.6)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(MUTED)
    ax.tick_params(which="both", color=MUTED, labelcolor=INK, labelsize=SMALL_PT + 0.5)
    if title:
        # A fixed y spares matplotlib from measuring every tick to place the title.
        ax.set_title(plain(title), loc="left", y=1.0, fontsize=LABEL_PT + 1, color=INK)
    if xlabel:
        ax.set_xlabel(plain(xlabel), fontsize=LABEL_PT, color=INK)
    if ylabel:
        ax.set_ylabel(plain(ylabel), fontsize=LABEL_PT, color=INK)


def sentences(*phrases: str) -> str:
    """Phrases as one note.

    >>> sentences("pooled GEV", "", "Records: EMI.")
    'Pooled GEV. Records: EMI.'
    """
    return " ".join(f"{text[0].upper()}{text[1:].rstrip('.')}." for text in phrases if text)


def _wrapped(notes: Iterable[str], width: float) -> list[str]:
    characters = int((width - 0.3) * _NOTE_CHARACTERS_PER_IN)
    return [line for note in notes for line in textwrap.wrap(note, characters)]


def footnote_height(notes: Iterable[str], width: float) -> float:
    """Inches that :func:`add_footnote` takes on a figure this wide."""
    lines = _wrapped(notes, width)
    return len(lines) * _NOTE_LINE_IN + 0.12 if lines else 0.0


def add_footnote(figure: Figure, notes: Iterable[str]) -> None:
    """Write notes, such as ``atlas.labels``, along the foot. An arranged figure grows to fit."""
    width, height = figure.get_size_inches()
    lines = _wrapped(notes, width)
    if not lines:
        return
    layout = figure.get_layout_engine()
    if isinstance(layout, ConstrainedLayoutEngine):
        extra = footnote_height(lines, width)
        figure.set_size_inches(width, height + extra)
        layout.set(rect=(0, extra / (height + extra), 1, height / (height + extra)))
    style: dict[str, Any] = {"va": "bottom", "size": SMALL_PT - 0.5, "color": MUTED}
    text = plain("\n".join(lines))
    figure.text(0.15, 0.08, text, transform=figure.dpi_scale_trans, in_layout=False, **style)


def save_figure(figure: Figure, path: str | Path, dpi: int = DPI) -> Path:
    """Save a figure as PNG, PDF, SVG or JPEG, by the file's suffix, and return the path."""
    path = Path(path)
    kind = require_choice("picture type", path.suffix.lower(), (".png", ".pdf", ".svg", ".jpg"))
    options: dict[str, Any] = {"pil_kwargs": dict(_QUICK_PNG)} if kind == ".png" else {}
    with drafted(path) as draft:
        figure.savefig(draft, dpi=dpi, **options)
    return path


def save_figures(
    drawings: Mapping[str, Callable[[], Figure]], folder: Path, progress: Progress
) -> None:
    """Draw each figure and save it as ``<name>.png``, compressing one while the next is drawn."""
    folder.mkdir(exist_ok=True)
    with ThreadPoolExecutor(1) as writer:
        saving = []
        for name, draw in drawings.items():
            canvas = FigureCanvasAgg(draw())
            canvas.draw()
            options: dict[str, Any] = {"dpi": DPI, "pil_kwargs": dict(_QUICK_PNG)}
            pixels = np.asarray(canvas.buffer_rgba())
            save = partial(imsave, folder / f"{name}.png", pixels, **options)
            saving.append(writer.submit(copy_context().run, save))
            progress("Drawing figures", len(saving), len(drawings))
        for each in saving:
            each.result()


@cache
def _font_with(character: str) -> str | None:
    """The name of an installed font that has this character: ours, else a sans-serif one."""
    fonts = sorted(
        font_manager.fontManager.ttflist,
        key=lambda font: (font.name != _FONT, "Sans" not in font.name, font.name),
    )
    for font in fonts:
        # "Last Resort" has a box for every character.
        usable = font.style == "normal" and font.weight in (400, "normal")
        if usable and "Last Resort" not in font.name and ord(character) in _characters(font.fname):
            return font.name
    return None


@cache
def _characters(font_file: str) -> frozenset[int]:
    try:
        return frozenset(font_manager.get_font(font_file).get_charmap())
    except (OSError, RuntimeError):  # matplotlib's list outlives fonts that were removed
        return frozenset()


def _find_fonts(texts: Iterable[Text]) -> None:
    """Add fallback fonts to text that needs them, and warn of what no font can show."""
    unshown = []
    for text in texts:
        words = text.get_text()
        fonts = {letter: _font_with(letter) for letter in words if not letter.isascii()}
        if None in fonts.values():
            unshown.append(words)
            text.set_text(words.translate({ord(c): "?" for c in fonts if fonts[c] is None}))
        if others := sorted({font for font in fonts.values() if font and font != _FONT}):
            text.set_fontfamily([_FONT, *others])
    if unshown:
        warn(
            f"No installed font can show {list_names(dict.fromkeys(unshown))}, so figures have "
            "question marks there. Install a font for that script, such as Noto Sans Ethiopic, "
            "and delete matplotlib's fontlist cache."
        )
