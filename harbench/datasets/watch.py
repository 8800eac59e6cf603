"""Seven shoulder exercises, recorded by a smartwatch on each wrist of ten people."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harbench.data.recording import Stream, Take
from harbench.data.report import LoadReport
from harbench.data.sensors import GRAVITY
from harbench.datasets.base import Dataset, File


class Watch(Dataset):
    citation = (
        "Burns et al. (2018). Shoulder physiotherapy exercise recognition: machine learning the inertial signals "
        "from a smartwatch. arXiv 1802.01489."
    )
    licence = "BSD, © 2018 David M. Burns"
    bundled = Path(__file__).parent / "bundled" / "watch.npz"
    file_names = r"watch\.npz$"
    expected = "watch.npz"
    nominal_hz = 50

    def read(self, files: list[File], report: LoadReport) -> Iterator[Take]:
        with np.load(files[0].path, allow_pickle=False) as stored:
            signals = np.split(stored["signal"], np.cumsum(stored["length"])[:-1])
            for signal, exercise, subject, side in zip(signals, stored["exercise"], stored["subject"], stored["side"]):
                wrist = "right_wrist" if side else "left_wrist"
                streams = {"acc": Stream(signal[:, :3] * GRAVITY), "gyro": Stream(signal[:, 3:])}
                name = f"{subject}/{exercise}/{wrist}"  # a session of its own: the wrists took turns
                yield Take(name, streams, str(exercise), str(subject), "watch", wrist, session=name)
