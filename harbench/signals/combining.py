"""`dataset.combine`: the takes of devices that were worn at the same time, as one take with blocks for each."""

import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
import pandas as pd

from harbench.data.recording import UNKNOWN, Stream, Take, joined_streams, natural_order
from harbench.data.report import LoadReport
from harbench.data.sensors import Block
from harbench.data.spool import PIECE_ROWS, Spool
from harbench.errors import UserError, listing
from harbench.signals.clock import in_order


class NotTogether(UserError):
    """The devices that are needed were not all recorded at one time."""


class Worn(NamedTuple):
    """A take with a tidy clock, and the name that its blocks will carry."""

    place: str
    take: Take

    @property
    def first(self) -> float:
        return float(self.take.lead.stamps[0])

    @property
    def last(self) -> float:
        return float(self.take.lead.stamps[-1])

    def overlaps(self, other: "Worn") -> bool:
        return self.first < other.last and other.first < self.last


def combine_devices(takes: list[Take], wanted: list[str], report: LoadReport) -> list[Take]:
    """Takes whose streams are named like `thigh.acc`, for the `wanted` positions, or for all if that is empty."""
    worn = _placed(takes)
    places = sorted({each.place for each in worn}, key=natural_order)
    if missing := [place for place in wanted if place not in places]:
        raise NotTogether(
            f"The model or dataset.sensors asks for devices at {listing(wanted)}, and the data has none at "
            f"{listing(missing)}, only at {listing(places)}. Positions come from column names such as "
            f"{missing[0]}_x, a position column, or {{position}} in dataset.pattern."
        )
    if not wanted and len(places) == 1:
        report.assume(f"There is nothing to combine: the data names one device or position ({places[0]}).")
        return takes
    places = [place for place in places if not wanted or place in wanted]
    report.drop("position not chosen", sum(each.take.rows for each in worn if each.place not in places))
    chosen = [each for each in worn if each.place in places]
    combined = [take for occasion in _occasions(chosen) for take in _joined(occasion, places, report)]
    if not combined:
        raise NotTogether(
            f"dataset.combine: no subject wore all of {listing(places)} at the same time. Check that the files' "
            "clocks agree and name the same subject, or choose fewer with dataset.positions or dataset.devices."
        )
    return combined


def _placed(takes: list[Take]) -> list[Worn]:
    """Each take under its position; under its device if that is unknown, or both if devices share a position."""
    worn = [Worn(take.device if take.position == UNKNOWN else take.position, take) for take in takes]
    shared = {
        earlier.place
        for group in _grouped(worn, lambda each: (each.take.subject, each.take.session))
        for earlier, later in _clashes(group)
        if earlier.take.device != later.take.device
    }
    return [Worn(f"{place}_{take.device}" if place in shared else place, take) for place, take in worn]


def _grouped(worn: Iterable[Worn], key: Callable[[Worn], Hashable]) -> list[list[Worn]]:
    groups = defaultdict(list)
    for each in worn:
        groups[key(each)].append(each)
    return list(groups.values())


def _clashes(worn: list[Worn]) -> list[tuple[Worn, Worn]]:
    """Pairs of takes that claim one place at one time, as when every file's clock starts at zero."""
    by_place = _grouped(sorted(worn, key=lambda each: each.first), lambda each: each.place)
    return [(earlier, later) for group in by_place for earlier, later in pairwise(group) if earlier.overlaps(later)]


def _whole_label(each: Worn) -> str | None:
    return each.take.labels if isinstance(each.take.labels, str) else None


def _name_without_place(each: Worn) -> str:
    own_words = sorted({each.take.position, each.take.device}, key=len, reverse=True)
    return re.sub("|".join(map(re.escape, own_words)), "", each.take.name, flags=re.IGNORECASE)


def _folder(each: Worn) -> PurePosixPath:
    return PurePosixPath(each.take.file or each.take.name).parent


def _occasions(worn: list[Worn]) -> Iterator[list[Worn]]:
    """Groups within which the clock alone says what belongs together."""
    for session in _grouped(worn, lambda each: (each.take.subject, each.take.session)):
        for group in _grouped(session, _whole_label) if all(map(_whole_label, session)) else [session]:
            yield from _without_clashes(group)


def _without_clashes(group: list[Worn]) -> list[list[Worn]]:
    if not (clashes := _clashes(group)):
        return [group]
    places = len({each.place for each in group})
    for hint in (_name_without_place, _folder):
        parts = _grouped(group, hint)
        if not any(map(_clashes, parts)) and any(len(part) >= places for part in parts):
            return parts
    earlier, later = clashes[0]
    raise UserError(
        f"dataset.combine: {earlier.take.name} and {later.take.name} both cover the same time at {earlier.place}, so "
        "the clock cannot say which files belong together. Keep the files of each session in a folder of their own, "
        "or name their subjects with dataset.pattern."
    )


def _joined(occasion: list[Worn], places: list[str], report: LoadReport) -> Iterator[Take]:
    """A take for each one of the leading device, whose clock and labels the others follow."""
    at = {place: sorted((e for e in occasion if e.place == place), key=lambda e: e.first) for place in places}
    leading = max(places, key=lambda place: sum(each.take.labels is not None for each in at[place]) > 0)
    used = 0
    for lead in at[leading]:
        beside = {place: [each for each in at[place] if each.overlaps(lead)] for place in places if place != leading}
        if not all(beside.values()):
            continue
        streams = {Block(leading, sensor).name: stream for sensor, stream in lead.take.streams.items()}
        for place, parts in beside.items():
            streams |= {Block(place, sensor).name: stream for sensor, stream in _end_to_end(parts).items()}
        takes = [lead.take, *(each.take for parts in beside.values() for each in parts)]
        used += sum(_rows_during(take, lead) for take in takes)
        _check_labels(lead.take, takes[1:], report)
        yield replace(
            lead.take,
            streams=streams,
            device="+".join(sorted({take.device for take in takes}, key=natural_order)),
            position="+".join(places),
            has_gravity=all(take.has_gravity for take in takes),
        )
    report.drop("recorded while another device was not", max(sum(each.take.rows for each in occasion) - used, 0))


def _end_to_end(parts: list[Worn]) -> dict[str, Stream]:
    if len(parts) == 1:
        return parts[0].take.streams
    pieces, store = defaultdict(list), Spool()
    for each in parts:
        for sensor, stream in each.take.streams.items():
            pieces[sensor].append(stream)
    whole = replace(parts[0].take, streams=joined_streams(pieces, store), labels=None)
    return in_order(whole, np.inf, LoadReport(), store)[0].streams


def _rows_during(take: Take, lead: Worn) -> int:
    time = take.lead.stamps
    return int(np.searchsorted(time, lead.last, side="right") - np.searchsorted(time, lead.first))


def _check_labels(lead: Take, others: list[Take], report: LoadReport) -> None:
    """Devices that mostly disagree on what was done are on different clocks."""
    if not isinstance(lead.labels, pd.Categorical):
        return
    for other in others:
        if isinstance(other.labels, pd.Categorical):
            sampled = slice(None, None, -(-other.rows // PIECE_ROWS))
            rows = np.searchsorted(lead.lead.stamps, other.lead.stamps[sampled]).clip(max=lead.rows - 1)
            ours, theirs = lead.labels.codes[rows], other.labels[sampled].set_categories(lead.labels.categories).codes
            compared = (ours >= 0) & (other.labels.codes[sampled] >= 0) & (rows > 0) & (rows < lead.rows - 1)
            if compared.any() and np.mean(ours[compared] != theirs[compared]) > 0.5:
                report.warnings.append(
                    f"{lead.name} and {other.name} disagree on most labels, so their clocks may differ. "
                    "The labels of the first are used."
                )
