"""What `everyday` learns from: which recordings, which of their windows, and how often each is drawn."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d

from harbench.config.compose import config_of
from harbench.config.dataset import load_corpus
from harbench.data.activities import broader_name
from harbench.data.labels import Span
from harbench.data.recording import Corpus, Recording
from harbench.data.windows import WindowOptions, Windows, cut_windows
from harbench.datasets.base import Dataset

RATE_HZ = 20
# Each dataset's licence allows any use. UMAFall's trials last seconds, so a person there counts for less.
DATASET_WEIGHTS = {"dsads": 1.0, "wisdm2019": 1.0, "motionsense": 1.0, "umafall": 0.4}
CLASS_SHARES = {"still": 0.19, "walking": 0.35, "running": 0.12, "stairs": 0.23, "cycling": 0.11}
SITE_SHARES = {"wrist": 0.42, "thigh": 0.42, "other": 0.16}
PACES = {
    "walking": (0.8, 0.9, 1, 1.08, 1.16),
    "stairs": (0.9, 1, 1.1),
    "running": (0.92, 1, 1.08),
    "cycling": (0.85, 1, 1.15),
}
BUSY_WEIGHT = 0.3
# Someone who stays where they are is `still`, whatever their hands do.
BUSY = (
    "typing", "writing", "drinking", "eating_soup", "eating_chips", "eating_pasta", "eating_sandwich", "brushing_teeth",
    "folding_clothes", "making_a_call", "hands_up", "sitting_down_and_getting_up", "lying_down_and_getting_up",
)  # fmt: skip
_CLASS_OF = {"treadmill_flat": "walking", "treadmill_uphill": "walking", "standing_in_lift": "still"}
_SITES = {"wrist": ("wrist", "right_arm", "left_arm"), "thigh": ("pocket", "right_leg", "left_leg")}
_SITE_OF = {position: site for site, positions in _SITES.items() for position in positions}
_FORCE_OF_PACE = 2  # the same path, covered faster, takes acceleration in the square of the pace
_ROAD_SPREAD = 0.85  # of each axis, in m/s²
_LEAST_STRIDE_SPREAD = 0.6  # in m/s²


@dataclass
class Pool:
    """`chances` has each window's probability of being drawn for training."""

    windows: Windows
    chances: np.ndarray


def load_source(name: str, data_root: str | None) -> tuple[Corpus, Dataset]:
    """One dataset's accelerometers at the model's rate, with its own labels."""
    config = config_of(f"dataset={name}", "dataset.sensors=[acc]", f"dataset.resample_hz={RATE_HZ}")
    corpus, (dataset,) = load_corpus(config | {"data_root": data_root})
    return corpus.labelled(), dataset


def class_of(label: str) -> str:
    """What the model calls a dataset's label. It need not be one of the five classes."""
    return "still" if label in BUSY else _CLASS_OF.get(label, broader_name(label))


def make_pool(sources: Mapping[str, Corpus], size: int, seed: int) -> Pool:
    """The windows of all `sources`, under the five classes."""
    random = np.random.default_rng(seed)
    recordings = [made for name, corpus in sources.items() for made in _relabelled(name, corpus.recordings, random)]
    windows = cut_windows(Corpus(recordings, ("acc",), RATE_HZ), WindowOptions(size, RATE_HZ))
    kept = np.concatenate([_true_to_label(windows, rows) for rows in np.array_split(np.arange(len(windows)), 64)])
    windows = replace(windows, table=windows.table[kept].reset_index(drop=True), offsets=windows.offsets[kept])
    return Pool(windows, _chances(windows))


def _relabelled(dataset: str, recordings: Sequence[Recording], random: np.random.Generator) -> Iterator[Recording]:
    """A recording for each labelled stretch: `take` keeps its own label, `device` its dataset, `position` its site."""
    for recording in recordings:
        subject, site = f"{dataset}/{recording.subject}", _SITE_OF.get(recording.position, "other")
        for start, stop, label in recording.spans:
            name = class_of(label)
            if name not in CLASS_SHARES or stop - start < RATE_HZ:
                continue
            for signal in _variants(recording.signal[start:stop], name, site, random):
                spans = [Span(0, len(signal), name)]
                yield Recording(f"{dataset}/{recording.name}", signal, spans, subject, dataset, site, take=label)


def _variants(signal: np.ndarray, name: str, site: str, random: np.random.Generator) -> list[np.ndarray]:
    """The signal as it is and as the datasets lack it: at other paces, and on a road."""
    paced = [at_pace(signal, pace) for pace in PACES.get(name, (1,))]
    if name != "cycling":
        return paced
    # The only cycling is on exercise bikes, where nothing but the legs tells it from sitting.
    on_roads = [on_a_road(each, random) for each in paced]
    return [signal, *on_roads] if site == "thigh" else on_roads


def at_pace(signal: np.ndarray, pace: float) -> np.ndarray:
    """The (samples, 3) signal with its steps `pace` times as quick, and so harder or softer too."""
    if pace == 1:
        return signal
    places = np.arange(0, len(signal) - 1, pace)
    paced = CubicSpline(np.arange(len(signal)), signal)(places)
    gravity = gaussian_filter1d(paced, RATE_HZ, axis=0)
    return (gravity + (paced - gravity) * pace**_FORCE_OF_PACE).astype(np.float32)


def on_a_road(signal: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """The (samples, 3) signal with a shaking added whose strength and pitch drift, as a road's surface does."""
    samples = len(signal)

    def drift(seconds: float, spread: float, axes: int = 1) -> np.ndarray:
        places = np.arange(samples) / (seconds * RATE_HZ)
        knots = random.normal(0, spread, (axes, int(places[-1]) + 2))
        return np.column_stack([np.interp(places, np.arange(len(each)), each) for each in knots])

    white = random.normal(size=(samples + 2, 3))
    coloured = white[1:-1] + (0.12 + drift(20, 0.2)) * (white[2:] + white[:-2])
    strength = _ROAD_SPREAD * np.exp(drift(20, 0.45) + drift(1, 0.4) + drift(20, 0.3, axes=3))
    return (signal + strength * coloured).astype(np.float32)


def _true_to_label(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """False for the windows of someone on foot who pauses: trials begin and end with standing about."""
    signal = windows.signal(rows)
    quarters = signal[..., : signal.shape[-1] // 4 * 4].reshape(len(rows), 3, 4, -1)
    spreads = np.sqrt(quarters.var(-1).sum(1))
    steady = spreads.min(1) > np.maximum(_LEAST_STRIDE_SPREAD, 0.4 * spreads.max(1))
    on_foot = np.isin(np.array(windows.classes)[windows.labels[rows]], ("walking", "running", "stairs"))
    return steady | ~on_foot


def _chances(windows: Windows) -> np.ndarray:
    """Each class and site gets its share. Within it, a dataset counts by the square root of its number of people."""
    table, recordings = windows.table, windows.corpus.recordings
    name = pd.Series(np.array(windows.classes)[windows.labels])
    site, dataset = table["position"].astype(str), table["device"].astype(str)
    busy = np.array([recording.take in BUSY for recording in recordings])[table["recording"]]
    subjects = table["subject"].cat.codes.groupby([name, site, dataset])
    weight = np.sqrt(subjects.transform("nunique")) / subjects.transform("size") * dataset.map(DATASET_WEIGHTS)
    weight *= np.where(busy, BUSY_WEIGHT, 1)
    weight *= name.map(CLASS_SHARES) * site.map(SITE_SHARES) / weight.groupby([name, site]).transform("sum")
    return (weight / weight.sum()).to_numpy()
