"""The processor's cores, and working on a few pieces of a recording at once."""

import os
import sys
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import joblib

MOST_THREADS = 4  # each holds a piece in memory, and reading keeps up with no more
LONG_ROWS = 1 << 19  # from here on, it pays to start threads and to load compiled kernels
Item = TypeVar("Item")
Result = TypeVar("Result")


def cores() -> int:
    """Launchers set OMP_NUM_THREADS, which PyTorch's own count respects. joblib's respects affinity and quotas."""
    torch, limit = sys.modules.get("torch"), os.environ.get("OMP_NUM_THREADS", "")
    allowed = torch.get_num_threads() if torch else int(limit) if limit.isdecimal() else joblib.cpu_count()
    return max(1, min(allowed, joblib.cpu_count()))


def map_in_threads(work: Callable[[Item], Result], items: Iterable[Item], rows: int) -> Iterator[Result]:
    """As `map`, with the cores shared out between the items if they have many `rows` in all.

    A small network's operations are too short to split between cores.
    """
    if rows <= LONG_ROWS or (threads := min(cores(), MOST_THREADS)) == 1:
        yield from map(work, items)
        return
    begun: deque[Future[Result]] = deque()
    pool, torch = ThreadPoolExecutor(threads), sys.modules.get("torch")
    if torch:
        before = torch.get_num_threads()
        torch.set_num_threads(cores() // threads)
    try:
        for item in items:
            begun.append(pool.submit(work, item))
            if len(begun) > threads:
                yield begun.popleft().result()
        while begun:
            yield begun.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
        if torch:
            torch.set_num_threads(before)
