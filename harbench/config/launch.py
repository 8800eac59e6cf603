"""Handing a sweep's points to one of Hydra's launchers."""

from collections.abc import Callable, Sequence
from typing import Any

from hydra._internal.callbacks import Callbacks
from hydra.core.global_hydra import GlobalHydra
from hydra.core.plugins import Plugins
from hydra.types import HydraContext, RunMode

from harbench.config.compose import Composer, Point, as_user_errors
from harbench.config.overrides import key_of, quoted


def launch(composer: Composer, points: Sequence[Point], task: Callable[[int], Any], sweep_dir: str) -> list[Any]:
    """Call `task` with each point's number. A job that dies gives its exception in place of a result."""
    # The points are composed already, so the launcher needs only its own settings, which a preset may hold too.
    shared = [text for text in points[0].overrides if key_of(text).startswith("hydra") or key_of(text) == "experiment"]
    shared.insert(0, f"hydra.sweep.dir={quoted(sweep_dir)}")
    with as_user_errors():
        config = composer.load(shared, RunMode.MULTIRUN)
    if config.hydra.launcher._target_.endswith(".BasicLauncher"):
        return [task(number) for number in range(len(points))]
    GlobalHydra.instance().clear()
    context = HydraContext(config_loader=composer.loader, callbacks=Callbacks(config))
    launcher = Plugins.instance().instantiate_launcher(
        hydra_context=context, task_function=lambda job: task(job.point), config=config
    )
    try:
        returned = launcher.launch([[*shared, f"+point={n}"] for n in range(len(points))], initial_job_idx=0)
    except Exception as error:  # launchers raise their own kinds when a job is killed or can't be submitted
        return [error] * len(points)
    return [job._return_value for job in returned]
