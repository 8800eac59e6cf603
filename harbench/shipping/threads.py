"""Working on a few pieces of a recording at once."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import torch

from harbench.training.parallel import cores

MOST_THREADS = 4  # each holds a piece in memory, and reading keeps up with no more
Item = TypeVar("Item")
Result = TypeVar("Result")


def map_in_threads(work: Callable[[Item], Result], items: Iterable[Item]) -> Iterator[Result]:
    """As `map`, but with the cores shared out between items: a small network's operations are too short to split."""
    threads, before = min(cores(), MOST_THREADS), torch.get_num_threads()
    if threads == 1:
        yield from map(work, items)
        return
    begun: deque[Future[Result]] = deque()
    pool = ThreadPoolExecutor(threads)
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
        torch.set_num_threads(before)
