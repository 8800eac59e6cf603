"""A picture of what happened when."""

import pandas as pd
from matplotlib.figure import Figure

from harbench.reporting.figures import short, styled

MOST_RECORDINGS = 12


@styled
def timeline(bouts: pd.DataFrame) -> Figure:
    recordings = list(bouts.groupby("recording", sort=False))
    shown, classes = recordings[:MOST_RECORDINGS], sorted(bouts["predicted"].unique())
    figure = Figure((9, len(shown) * (0.9 + 0.22 * len(classes)) + 0.2))
    for axes, (name, part) in zip(figure.subplots(len(shown), squeeze=False)[:, 0], shown):
        unit, seconds = ("minutes", 60) if part["end_s"].max() > 600 else ("seconds", 1)
        for row, label in enumerate(classes):
            own = part[part["predicted"] == label]
            spans = zip(own["start_s"] / seconds, (own["end_s"] - own["start_s"]) / seconds)
            axes.broken_barh(list(spans), (row - 0.4, 0.8), color=f"C{row}")
        axes.set_yticks(range(len(classes)), list(map(short, classes)))
        axes.set(xlabel=unit, xlim=(0, None), ylim=(len(classes) - 0.5, -0.5))
        axes.set_title(str(name)[-90:], size=9, loc="left")
    if len(recordings) > len(shown):
        figure.suptitle(f"The first {len(shown)} of {len(recordings)} recordings", size=9)
    return figure
