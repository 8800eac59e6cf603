"""What all pictures share: one style, labels that stay text, and saving."""

import base64
import io
import textwrap
import warnings
from collections.abc import Callable
from functools import cache, wraps
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

import matplotlib
from cycler import cycler
from matplotlib import font_manager
from matplotlib.figure import Figure

from harbench.files import write_bytes
from harbench.outputs import PICTURES, check_suffix

BLUE, ORANGE, GREEN, GREY = "#2563a8", "#d9730d", "#1b8a6b", "#6b7280"
_WIDE_FONTS = ("Noto Sans CJK JP", "Hiragino Sans", "Arial Unicode MS", "Yu Gothic", "Microsoft YaHei")
P = ParamSpec("P")
T = TypeVar("T")


@cache
def _style() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "text.parse_math": False,
        "font.family": ["DejaVu Sans", *(name for name in _WIDE_FONTS if name in installed)],
        "font.size": 9,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, "#a23b72", "#7c6bb0", GREY]),
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
    }


def styled(draw: Callable[P, T]) -> Callable[P, T]:
    """Apply the style for one call, leaving a user's own matplotlib settings alone."""

    @wraps(draw)
    def with_style(*args: P.args, **kwargs: P.kwargs) -> T:
        with matplotlib.rc_context(_style()), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")
            return draw(*args, **kwargs)

    return with_style


@styled
def drawn(figure: Figure, kind: str = "png") -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, dpi=130)
    return content.getvalue()


def save(figure: Figure, path: Path) -> None:
    """As PNG, unless the suffix is that of another kind of picture."""
    check_suffix(path, "A picture", PICTURES)
    write_bytes(path, drawn(figure, path.suffix[1:].lower() if path.suffix.lower() in PICTURES else "png"))


def data_uri(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(drawn(figure)).decode()


def short(label: object, most: int = 24) -> str:
    text = " ".join(str(label).split())
    return text if len(text) <= most else text[: most - 1] + "…"


def wrapped(label: object, width: int = 36) -> str:
    """On several lines, since labels of runs often differ only at their ends."""
    return textwrap.fill(short(label, 6 * width), width, break_on_hyphens=False)
