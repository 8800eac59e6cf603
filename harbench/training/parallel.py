"""Running tasks in worker processes that never outlive the command."""

import multiprocessing
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from multiprocessing.connection import Connection, wait
from typing import Any

import psutil
import torch
from joblib.externals.loky.backend.context import get_context as loky_context
from threadpoolctl import threadpool_limits

from harbench.errors import HarbenchError
from harbench.threads import cores
from harbench.training.device import make_current

Progress = Callable[[float], None]
Work = Callable[[int, torch.device, Progress], None]  # does task n, and leaves its results in files
REPORT_EVERY_S = 0.2
TRIAL_FORK_S = 20


def system_forks(devices: Sequence[torch.device]) -> bool:
    """Forked workers start at once and share the encodings. Only Linux forks safely, and never onto a GPU."""
    return sys.platform == "linux" and devices[0].type == "cpu"


def can_fork(devices: Sequence[torch.device]) -> bool:
    """Whether a forked worker could train a network, which only a trial can tell.

    With a GPU present, any backward pass starts autograd's device threads, and neither they nor CUDA survive a fork.
    """
    if not system_forks(devices):
        return False
    trial = multiprocessing.get_context("fork").Process(target=_try_training, daemon=True)
    trial.start()
    trial.join(TRIAL_FORK_S)
    trial.kill()
    trial.join()
    return trial.exitcode == 0


def _try_training() -> None:
    _hide_gpus()
    try:
        with torch.enable_grad():
            torch.ones((), requires_grad=True).square().backward()
        if torch.cuda.is_available():  # too late to hide it, and every optimiser's step asks CUDA a question
            torch.cuda.init()
    except BaseException:  # the exit status is the whole answer
        os._exit(1)
    os._exit(0)


def _hide_gpus() -> None:
    """A worker on the CPU would otherwise take memory on a GPU that it never uses."""
    os.environ["CUDA_VISIBLE_DEVICES"] = ""


def run_tasks(
    work: Work,
    tasks: Sequence[int],
    workers: int,
    devices: Sequence[torch.device],
    on_progress: Callable[[int, float], None],
    on_done: Callable[[int], None],
    fork: bool | None = None,
) -> None:
    """Workers take the devices in turn. `fork` says how they start, if that is known already."""
    if workers == 1:
        make_current(devices[0])
        for task in tasks:
            work(task, devices[0], throttled(on_progress, task))
            on_done(task)
        return
    fork = can_fork(devices) if fork is None else fork
    context: Any = multiprocessing.get_context("fork") if fork else loky_context("loky")
    # A forked child must not enter the OpenMP pool that it inherited, so it gets one thread. So does one that is
    # spawned in its place, or it would round differently.
    threads = 1 if system_forks(devices) else max(1, cores() // workers)
    waiting, processes = list(tasks), []
    busy: list[Connection] = []

    def hand_out(pipe: Connection) -> None:
        if waiting:
            pipe.send(waiting.pop(0))
        else:
            busy.remove(pipe)

    try:
        for number in range(min(workers, len(tasks))):
            ours, theirs = multiprocessing.Pipe()
            arguments = (work, theirs, devices[number % len(devices)], threads, os.getpid())
            processes.append(context.Process(target=_serve, args=arguments, daemon=True))
            processes[-1].start()
            theirs.close()
            busy.append(ours)
            hand_out(ours)
        while busy:
            ready = wait(busy)
            for pipe in [pipe for pipe in busy if pipe in ready]:
                task, event = _receive(pipe)
                if event is None:
                    hand_out(pipe)
                    on_done(task)
                else:
                    on_progress(task, event)
    finally:
        for process in processes:
            if process.is_alive():
                psutil.Process(process.pid).kill()
            process.join()


def _receive(pipe: Connection) -> tuple[int, float | None]:
    try:
        task, event = pipe.recv()
    except (EOFError, ConnectionError):
        raise HarbenchError(
            "A worker process died, most likely for lack of memory. Finished work is kept: run the command again, "
            "with a lower speed.workers or speed.cache_mb."
        ) from None
    if isinstance(event, BaseException):
        raise event
    return task, event


def throttled(report: Callable[[int, float], None], task: int) -> Progress:
    last = 0.0

    def progress(share: float) -> None:
        nonlocal last
        if time.monotonic() - last > REPORT_EVERY_S:
            last = time.monotonic()
            report(task, share)

    return progress


def _serve(work: Work, pipe: Connection, device: torch.device, threads: int, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C means
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()
    torch.set_num_threads(threads)
    threadpool_limits(threads)
    if device.type == "cpu":
        _hide_gpus()
    with suppress(EOFError, ConnectionError):
        while True:
            task = pipe.recv()
            try:
                make_current(device)
                work(task, device, throttled(lambda *message: pipe.send(message), task))
                pipe.send((task, None))
            except (HarbenchError, OSError) as error:
                pipe.send((task, error))
            except Exception:
                pipe.send((task, RuntimeError(f"A fold failed in its worker.\n{traceback.format_exc()}")))


def _exit_with(parent: int) -> None:
    while os.getppid() == parent and psutil.pid_exists(parent):
        time.sleep(0.1)
    os._exit(1)
