"""Matplotlib figures in the reports' style, as inline SVG, PDF or PNG.

Draw and save inside ``with styled():``. No text is ever read as mathtext.
"""

import contextlib
import io
import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from markupsafe import Markup
from matplotlib import font_manager
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, StrMethodFormatter

from bridge.files.atomic import atomic_path
from bridge.report.palette import GRID, INK, MUTED

_JAPANESE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Yu Gothic", "Meiryo", "IPAexGothic")
_UNDATED: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.linewidth": 0.6,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "figure.constrained_layout.use": True,
    "font.size": 9,
    "grid.color": GRID,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 5,
    "pdf.fonttype": 42,  # Publishers refuse Type 3 fonts.
    "savefig.dpi": 300,
    "svg.fonttype": "none",  # The browser draws the text, in any script.
    "svg.hashsalt": "rsu-bridge",  # The same figure gives the same bytes.
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """Apply the style, and put the user's own Matplotlib settings back afterwards."""
    installed = font_manager.get_font_names()
    fonts = ["DejaVu Sans", *(font for font in _JAPANESE_FONTS if font in installed), "sans-serif"]
    with mpl.rc_context({**_STYLE, "font.family": fonts}):
        yield


def plain_numbers(axis: Axis) -> None:
    """Label an axis 1,000 and 0.5. A logarithmic one needs this: its own labels are mathtext."""
    axis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axis.set_minor_formatter(NullFormatter())


def inline_svg(figure: Figure, description: str) -> Markup:
    """Return a figure as an element of a page, with a description for screen readers."""
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        figure.savefig(text, format="svg", metadata=_UNDATED[".svg"])
    svg = text.getvalue().partition("<svg")[2]
    svg = re.sub(r"<metadata>.*?</metadata>", "", svg, count=1, flags=re.DOTALL)
    svg = re.sub(r'<g id="[\w.]+_\d+"', "<g", svg)  # Every figure numbers its groups from 1.
    return Markup('<svg class="figure" role="img" aria-label="{}"').format(description) + Markup(
        svg
    )


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure as PDF, PNG (300 dpi) or SVG, by the path's suffix."""
    with atomic_path(path) as temporary:
        figure.savefig(temporary, metadata=_UNDATED.get(path.suffix.lower()))
