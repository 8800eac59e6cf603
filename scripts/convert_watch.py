"""Convert seglearn's pickled watch recordings into the pickle-free file that harbench bundles.

pip download --no-deps seglearn==1.2.5
python scripts/convert_watch.py seglearn-1.2.5-py3-none-any.whl
"""

import hashlib
import io
import sys
import zipfile
from pathlib import Path

import numpy as np

BUNDLED = Path(__file__).parents[1] / "harbench" / "datasets" / "bundled"
PICKLE_SHA256 = "eb122f23cdf06ef6bd6c6c5312958ec5cf9d038e2e6d457b8081662c75a42537"


def main(wheel: str) -> None:
    with zipfile.ZipFile(wheel) as archive:
        pickled = archive.read("seglearn/data/watch_dataset.npy")
        licence = archive.read("seglearn-1.2.5.dist-info/LICENSE")
    if hashlib.sha256(pickled).hexdigest() != PICKLE_SHA256:
        sys.exit(f"{wheel} does not hold seglearn 1.2.5's data, so it is not unpickled.")
    watch = np.load(io.BytesIO(pickled), allow_pickle=True, encoding="latin1").item()
    np.savez_compressed(
        BUNDLED / "watch.npz",
        signal=np.concatenate(watch["X"]).astype(np.float32),
        length=np.array([len(recording) for recording in watch["X"]]),
        exercise=np.array(watch["y_labels"])[watch["y"]],
        subject=watch["subject"].astype(int),
        side=watch["side"].astype(int),
    )
    (BUNDLED / "LICENSE").write_bytes(licence)


if __name__ == "__main__":
    main(sys.argv[1])
