"""Whose work a run rests on."""

from collections.abc import Mapping, Sequence
from typing import Any

from harbench import __version__
from harbench.datasets.base import Dataset

_WORKS = {
    "D'Angelo and Palmieri (2021), HAR-Images. Neural Computing and Applications.": "har_image dcnn",
    "Jordao et al. Novel approaches to human activity recognition based on accelerometer data.": "attitude partition jordao_cnn",
    "Daniel and Klein (2021). INIM: inertial images construction with applications to activity recognition. Sensors 21:4787.": "iss2image eiss2image mul2image",
    "Spinsante et al. (2016), Actimonitor. Mobile Information Systems.": "features hierarchical bagged_pairwise",
    "Kundu et al. (2024). Smartphone based human activity recognition irrespective of usage behavior using deep learning technique.": "dft_image dft_cnn condition_ensemble",
    "Kwapisz, Weiss and Moore (2010). Activity recognition using cell phone accelerometers. SensorKDD.": "kwapisz",
}  # fmt: skip


def citations(config: Mapping[str, Any], datasets: Sequence[Dataset]) -> list[str]:
    used = {config[group]["name"] for group in ("encoder", "augment", "model")}
    return [
        *(f"Data: {dataset.citation} Licence: {dataset.licence}." for dataset in datasets if dataset.citation),
        *(f"Method: {work}" for work, names in _WORKS.items() if used & set(names.split())),
        f"Software: harbench {__version__}.",
    ]
