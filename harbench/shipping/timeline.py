"""From windows' probabilities to what happened when."""

from typing import Any

import numpy as np
import pandas as pd

from harbench.data.activities import is_sedentary, is_sitting
from harbench.data.recording import Corpus, runs

COLUMNS = ["file", "start_s", "end_s", "predicted", "confidence"]


def from_windows(
    corpus: Corpus, table: pd.DataFrame, probabilities: np.ndarray, classes: list[str], smooth: int
) -> pd.DataFrame:
    """Besides `COLUMNS`, `recording` names whose rows they are, and `stretch` counts the parts between gaps."""
    stretch = table["recording"].to_numpy()
    if smooth > 1:
        windows = pd.DataFrame(probabilities).groupby(stretch, sort=False).rolling(smooth, center=True, min_periods=1)
        probabilities = windows.mean().to_numpy()
    about = pd.DataFrame(
        [(r.file, r.take or r.name, r.start_s) for r in corpus.recordings], columns=["file", "recording", "start_s"]
    )
    about["start_s"] -= about.groupby("recording")["start_s"].transform("min")
    found = about.iloc[stretch].reset_index(drop=True).assign(stretch=stretch)
    found["start_s"] += table["start"] / corpus.rate_hz
    found["end_s"] = found["start_s"] + table["length"] / corpus.rate_hz
    return found.assign(
        predicted=np.array(classes, dtype=object)[probabilities.argmax(1)],
        confidence=probabilities.max(1).astype(float),
    )


def merge_bouts(windows: pd.DataFrame) -> pd.DataFrame:
    """Runs of one activity. Where two windows overlap, the change is put in the middle, so no second counts twice."""
    stretch, start, end = (windows[name].to_numpy() for name in ("stretch", "start_s", "end_s"))
    touching, middle = stretch[1:] == stretch[:-1], (start[1:] + end[:-1]) / 2
    start, end = (
        np.r_[start[0], np.where(touching, middle, start[1:])],
        np.r_[np.where(touching, middle, end[:-1]), end[-1]],
    )
    first, stop = np.array(runs(stretch, windows["predicted"].to_numpy())).T
    confidence = np.add.reduceat(windows["confidence"].to_numpy(), first) / (stop - first)
    return (
        windows.iloc[first]
        .reset_index(drop=True)
        .assign(start_s=start[first], end_s=end[stop - 1], confidence=confidence)
    )


def public(timeline: pd.DataFrame) -> pd.DataFrame:
    """The columns for users. `recording` stays only where a file holds several."""
    several = timeline.groupby("file")["recording"].nunique().max() > 1
    return timeline[COLUMNS + ["recording"] * int(several)].round({"start_s": 3, "end_s": 3, "confidence": 4})


def summarise(bouts: pd.DataFrame, classes: list[str]) -> dict[str, Any]:
    """Seconds of each activity. The other figures are None where no class is of the kind that they need."""
    seconds, names = bouts["end_s"] - bouts["start_s"], bouts["predicted"]
    sitting, sedentary = (names.map(test).to_numpy(bool) for test in (is_sitting, is_sedentary))
    spells = [seconds[a:b].sum() for a, b in runs(bouts["stretch"].to_numpy(), sitting) if sitting[a]]
    knows_rest = any(map(is_sedentary, classes))
    return {
        "seconds": seconds.groupby(names).sum().sort_values(ascending=False).to_dict(),
        "active_s": float(seconds[~sedentary].sum()) if knows_rest else None,
        "sedentary_s": float(seconds[sedentary].sum()) if knows_rest else None,
        "longest_sitting_s": float(max(spells, default=0)) if any(map(is_sitting, classes)) else None,
    }
