"""Draw docs/images/encodings.png: one window of `watch` under every encoder."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from harbench import catalog
from harbench.augment.base import Augment
from harbench.config.components import build
from harbench.config.compose import config_of
from harbench.reporting import figures, run_plots
from harbench.runner.plan import check_settings, load_data
from harbench.training.feed import Feed


@figures.styled
def draw() -> Figure:
    windows = load_data(check_settings(config_of())).windows
    names, figure = list(catalog.choices("encoder")), Figure((9, 7))
    for number, name in enumerate(names, 1):
        encoder = build(config_of(f"encoder={name}")["encoder"], "encoder", layout=windows.layout)
        (encoded,) = Feed(windows, encoder, Augment()).array(np.array(run_plots.example_rows(windows)[:1]))
        axes = figure.add_subplot(-(-len(names) // 4), 4, number)
        run_plots.draw_encoding(axes, encoded)
        axes.set_title(f"{name}  {' × '.join(map(str, encoded.shape))}", size=9)
    return figure


if __name__ == "__main__":
    figures.save(draw(), Path(__file__).parents[1] / "docs" / "images" / "encodings.png")
