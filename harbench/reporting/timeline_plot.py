"""A picture of what happened when."""

from collections.abc import Mapping
from typing import NamedTuple

import matplotlib
import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure

from harbench.data.activities import is_static
from harbench.data.zones import Zone
from harbench.measures.trace import MOST_RECORDINGS, Trace
from harbench.reporting.figures import BLUE, GREEN, GREY, ORANGE, short, styled

FLAGS = {"unfamiliar": "#3f4652", "not_worn": "#c9cdd4"}  # each status but `ok`, and its colour
_MOVING = (BLUE, ORANGE, GREEN, "#a23b72", "#7c6bb0", "#c9a400", "#c0392b", "#17a2b8", "#8c564b", "#6b8e23")
_AT_REST = ("#a9c7e8", "#b9dcc9", "#e6cfa6", "#d3c4e6")
_COLUMNS = 2400


class State(NamedTuple):
    """An activity or a flag, with the bouts that are in it."""

    name: str
    colour: str
    bouts: pd.DataFrame

    def coverage(self, edges: np.ndarray) -> np.ndarray:
        """The share of each span between `edges` that the bouts fill."""
        if self.bouts.empty:
            return np.zeros(len(edges) - 1)
        start, end = self.bouts["start_s"].to_numpy(), self.bouts["end_s"].to_numpy()
        filled = np.cumsum(end - start)
        so_far = np.interp(edges, np.c_[start, end].ravel(), np.c_[filled - (end - start), filled].ravel())
        return (np.diff(so_far) / np.diff(edges)).clip(0, 1)


def states(bouts: pd.DataFrame, classes: list[str]) -> list[State]:
    """Every class and then every flag. Classes at rest are pale, so that movement stands out."""
    spare = [to_hex(colour) for colour in matplotlib.colormaps["hsv"](np.arange(len(classes)) * 0.618 % 1)]
    palettes = {True: iter([*_AT_REST, *spare]), False: iter([*_MOVING, *spare[::-1]])}
    trusted = bouts[bouts["status"] == "ok"]
    return [
        *(State(name, next(palettes[is_static(name)]), trusted[trusted["predicted"] == name]) for name in classes),
        *(State(flag.replace("_", " "), colour, bouts[bouts["status"] == flag]) for flag, colour in FLAGS.items()),
    ]


@styled
def timeline(bouts: pd.DataFrame, classes: list[str], traces: Mapping[int, Trace]) -> Figure:
    """For each recording, its acceleration above a row for each state. `traces` are keyed by take."""
    takes = bouts["take"].unique()
    shown = bouts[bouts["take"].isin(takes[:MOST_RECORDINGS])]
    present = [state for state in states(shown, classes) if len(state.bouts)]
    count, heights = shown["take"].nunique(), [0.9, 0.24 * len(present)]
    figure = Figure((9, count * (sum(heights) + 0.8) + 0.1))
    panels = figure.subfigures(count, squeeze=False)[:, 0]
    for panel, (take, own) in zip(panels, shown.groupby("take", sort=False)):
        above, below = panel.subplots(2, sharex=True, height_ratios=heights)
        seconds = own["end_s"].max()
        zero, unit_s = _time_axis(below, seconds, own["origin"].iloc[0], own["zone"].iloc[0])
        if trace := traces.get(take):
            above.fill_between(zero + trace.time_s / unit_s, trace.low, trace.high, color=GREY, linewidth=0.4)
        above.set_title(str(own["recording"].iloc[0])[-90:], size=9, loc="left")
        above.set_ylabel("acceleration\n(g)", rotation=0, ha="right", va="center")
        above.tick_params(bottom=False)
        above.spines["bottom"].set_visible(False)
        own_states = [state._replace(bouts=state.bouts[state.bouts["take"] == take]) for state in present]
        _draw_rows(below, own_states, seconds, (zero, zero + seconds / unit_s))
    if len(takes) > count:
        figure.suptitle(f"The first {count} of {len(takes)} recordings", size=9)
    return figure


def _time_axis(axes: Axes, seconds: float, origin: float, zone: Zone) -> tuple[float, float]:
    """Label the axis. Return where the recording starts on it, and the seconds in its unit."""
    if not zone.has_dates or seconds < 3600:
        unit, unit_s = ("hours", 3600) if seconds > 3 * 3600 else ("minutes", 60) if seconds > 180 else ("seconds", 1)
        axes.set_xlabel(unit)
        return 0, unit_s
    shown_in = zone.tzinfo
    axes.xaxis.set_major_locator(locator := dates.AutoDateLocator(shown_in))
    axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, shown_in))
    return dates.date2num(np.datetime64(round(origin * 1000), "ms")), 86_400


def _draw_rows(axes: Axes, shown: list[State], seconds: float, limits: tuple[float, float]) -> None:
    """As images, in which a column is as strong as its bouts fill it: a week has too many for a bar each."""
    edges = np.linspace(0, seconds, _COLUMNS + 1)
    for row, state in enumerate(shown):
        image = np.c_[np.tile(to_rgb(state.colour), (_COLUMNS, 1)), np.sqrt(state.coverage(edges))]
        axes.imshow(image[None], extent=(*limits, row + 0.4, row - 0.4), aspect="auto", interpolation="hanning")
    axes.set_yticks(range(len(shown)), [short(state.name) for state in shown])
    axes.set(xlim=limits, ylim=(len(shown) - 0.5, -0.5))
