"""The one figure style. Series differ in marker and dashes as well as in colour."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import matplotlib
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from paretofolio.common.numerals import number

# Okabe and Ito's palette, which survives the common kinds of colour blindness, and two more.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A6A00", "#5D3A9B")
INK, GREY, PALE = "#1a1a1a", "#707070", "#c9c9c9"
_MARKERS = "os^DvPX*"
_DASHES = ("-", "--", "-.", ":", (0, (6, 1, 1, 1, 1, 1)))
WIDTH = 7.4  # Inches.

_SETTINGS: dict[Any, Any] = {
    "font.size": 9.5,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-6, 8),
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "text.parse_math": False,  # A dollar sign in an asset's name is not mathematics.
    "savefig.dpi": 170,
    "pdf.fonttype": 42,
}


class Look(NamedTuple):
    colour: str
    marker: str
    dashes: Any

    @property
    def line(self) -> dict[str, Any]:
        return {"color": self.colour, "linestyle": self.dashes}

    def dots(self, size: float = 3.0) -> dict[str, Any]:
        """Hollow, so that a series does not hide the one beneath it."""
        shape = {"marker": self.marker, "markersize": size, "markeredgewidth": 0.6}
        return shape | {"color": self.colour, "markerfacecolor": "none", "linestyle": "none"}


def look(position: int) -> Look:
    colour, marker = COLOURS[position % len(COLOURS)], _MARKERS[position % len(_MARKERS)]
    return Look(colour, marker, _DASHES[position % len(_DASHES)])


def looks(names: Iterable[str]) -> dict[str, Look]:
    return {name: look(position) for position, name in enumerate(names)}


def blank(height: float) -> Figure:
    matplotlib.rcParams.update(_SETTINGS)
    return Figure(figsize=(WIDTH, height), layout="constrained")


def panels(count: int, columns: int, height: float, **options: Any) -> tuple[Figure, list[Any]]:
    """A figure of ``count`` panels, each row ``height`` inches tall."""
    columns = min(columns, count)
    rows = -(-count // columns)
    figure = blank(rows * height)
    axes = list(figure.subplots(rows, columns, squeeze=False, **options).flat)
    for spare in axes[count:]:
        spare.remove()
    return figure, axes[:count]


def short(name: str, most: int = 30) -> str:
    return name if len(name) <= most else f"{name[: most - 1]}…"


def legend(figure: Figure, marker_scale: float = 1.0) -> None:
    """One legend above all panels, where it can cover no data."""
    entries = {
        short(artist.get_label(), 40): artist  # type: ignore[arg-type]
        for axes in figure.axes
        for artist in axes.get_legend_handles_labels()[0]
    }
    fitting = max(1, 88 // (max(map(len, entries), default=0) + 7))
    rows = -(-len(entries) // fitting)
    if entries:
        place: dict[str, Any] = {"loc": "outside upper center", "ncols": -(-len(entries) // rows)}
        figure.legend(entries.values(), entries, markerscale=marker_scale, **place)


def plain_log_ticks(axis: Axis) -> None:
    """Ticks such as 0.1, 1 and 10 on a logarithmic axis, and more of them on a short one."""
    low, high = sorted(axis.get_view_interval())
    steps = (1,) if high > 150 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter(FuncFormatter(lambda value, _: number(value, ",g")))
    axis.set_minor_formatter(NullFormatter())
