"""What every picture shares: its look, and saving it whole."""

import os
import re
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.backend_bases import FigureCanvasBase, RendererBase
from matplotlib.figure import Figure
from numpy.typing import NDArray

from elb.plots.fonts import add_missing_fonts
from elb.support.atomic import replacing

AxesGrid = NDArray[Any]  # of Axes in rows and columns, which NumPy has no type for
LineStyle = dict[str, Any]  # matplotlib's keyword arguments

_NOT_IN_XML = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_LOOK: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4.5,
}


class _FigureForPrint(Figure):
    def draw(self, renderer: RendererBase) -> None:
        add_missing_fonts(self)
        super().draw(renderer)

    def savefig(self, fname: Any, **options: Any) -> None:  # type: ignore[override]
        """Embed real fonts, which publishers ask for, where matplotlib would use Type 3."""
        # A PdfPages writes its fonts later, and they must be of the type that was drawn with.
        is_a_page = type(fname).__name__ == "PdfPages"
        with mpl.rc_context({} if is_a_page else {"pdf.fonttype": 42, "ps.fonttype": 42}):
            super().savefig(fname, **options)


def look() -> AbstractContextManager[None]:
    return mpl.rc_context(_LOOK)


@contextmanager
def figure(
    rows: int, columns: int, size: tuple[float, float], **sharing: Any
) -> Iterator[tuple[Figure, AxesGrid]]:
    """Yield a figure and its grid of axes. It needs no screen, and pyplot does not hold it."""
    with look():
        made = _FigureForPrint(figsize=size, layout="constrained")
        yield made, made.subplots(rows, columns, squeeze=False, **sharing)


def literal(text: str) -> str:
    """Keep a user's text from being read as mathematics, and from spoiling an SVG file."""
    return _NOT_IN_XML.sub("\N{REPLACEMENT CHARACTER}", text.replace("\t", " ")).replace("$", r"\$")


def legend(made: Figure, columns: int = 8, entries: list[tuple[str, Artist]] | None = None) -> None:
    """Put one legend for all panels below them, in as many of `columns` as fit.

    By default it has the labels that were drawn with, but matplotlib hides those that begin with _.
    """
    if entries is None:
        by_label: dict[str, Artist] = {}
        for axis in made.axes:
            handles, labels = axis.get_legend_handles_labels()
            by_label.update(zip(labels, handles, strict=True))
        entries = list(by_label.items())
    if not entries:
        return
    artists = [artist for _, artist in entries]
    for count in range(min(columns, len(entries)), 0, -1):
        drawn = made.legend(artists, ["-"] * len(artists), loc="outside lower center", ncols=count)
        for text, (label, _) in zip(drawn.get_texts(), entries, strict=True):
            text.set_text(label)
        add_missing_fonts(made)
        # Its empty margin may stick out.
        if count == 1 or drawn.get_window_extent().width <= 1.02 * made.bbox.width:
            return
        drawn.remove()


def image_format(path: str | os.PathLike[str]) -> str:
    kind = Path(path).suffix.lower().lstrip(".")
    if kind not in FigureCanvasBase.get_supported_filetypes():
        raise ValueError(f"{path}: name the picture's format by its ending: .png, .pdf or .svg")
    if not Path(path).parent.is_dir():
        raise ValueError(f"{path}: the folder {Path(path).parent} does not exist")
    return kind


def save(made: Figure, path: str | os.PathLike[str], dpi: int = 150) -> None:
    kind = image_format(path)
    undated = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}.get(kind)
    with look(), replacing(path) as temporary:
        made.savefig(temporary, format=kind, dpi=dpi, metadata=undated)
