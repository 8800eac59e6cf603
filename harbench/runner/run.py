"""One run, from its plan to its files and its record in MLflow."""

import shlex
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from harbench import console
from harbench.config.compose import to_yaml
from harbench.data.windows import Windows
from harbench.evaluation.audit import audit, audit_start, verdict
from harbench.evaluation.result import FORMAT, FoldOutcome, Result, score_fold, score_run
from harbench.files import csv_parts, read_json, write_json, write_parts, write_text
from harbench.protocols.base import Fold
from harbench.reporting import figures, pages, run_plots, text
from harbench.reporting.citations import citations
from harbench.runner.folds import FoldWork
from harbench.runner.plan import Plan, Settings, make_folds, make_plan
from harbench.runner.workspace import Workspace, claim
from harbench.tracking.location import without_password
from harbench.tracking.names import RunName

if TYPE_CHECKING:
    from harbench.tracking.run_log import RunLog

_NAMED_BY = ("dataset", "encoder", "model", "protocol")
_ROWS_AT_ONCE = 1 << 14  # of predictions.csv


def run_once(settings: Settings, arguments: Sequence[str], swept: Mapping[str, str], sweep: str | None) -> Result:
    """`arguments` are those of the command that would run this alone."""
    plan = make_plan(settings)
    folds = make_folds(plan)
    from harbench.tracking.run_log import RunLog  # after the checks, since MLflow takes seconds to import

    name = RunName(settings.run.run_name or "/".join(plan.names(*_NAMED_BY)), swept)
    command = without_password(shlex.join(["harbench", "run", *arguments]))
    leaks = audit(plan.data.windows, folds)
    if settings.start:
        leaks |= audit_start(plan.data.windows, folds, plan.seen_before().saw(plan.data.loaded, plan.sources()))
    with claim(
        settings.location.output_dir, "runs", plan.folder_name("run", *_NAMED_BY), settings.run.resume, "result.json"
    ) as space:
        more = {"command": command, "audit": verdict(leaks)} | ({"sweep": sweep} if sweep else {})
        tags = plan.tags("run", space.state["id"], space.target.name, more)
        log = RunLog(settings.location, settings.tracking.experiment, name, settings.shown_config, tags)
        with log.running():
            if not space.finished:
                plan.announce()
                head = {"format": FORMAT, "id": space.state["id"], "name": name.text()}
                head |= {"command": command, "audit": leaks}
                _train_and_write(plan, folds, space, log, head)
            result = Result(read_json(space.target / "result.json"))
            result.folder = space.target
            if not sweep:
                console.show(f"{text.run_summary(result)}\nReport: {space.target / 'report.html'}")
            log.finish_run(result, space.target)
    return result


def _train_and_write(plan: Plan, folds: list[Fold], space: Workspace, log: "RunLog", head: dict[str, Any]) -> None:
    settings, windows = plan.settings, plan.data.windows
    started = time.perf_counter() - space.state.get("train_seconds", 0)
    feed = plan.method.feed(windows).to(plan.devices[0])
    work = FoldWork(
        plan.method, feed, settings.protocol, folds, settings.run.seed, settings.run.upside_down, space.scratch
    )

    def outcome_of(index: int) -> FoldOutcome:
        if (outcome := work.outcome(index)) is None:
            raise OSError(f"The results of {folds[index].name} have vanished from {space.scratch}.")
        return outcome

    def on_fold(index: int) -> None:
        space.remember(train_seconds=time.perf_counter() - started)
        log.fold(index, score_fold(windows, folds[index], outcome_of(index)))

    try:
        work.run(plan.devices, on_fold, log.heartbeat)
    except KeyboardInterrupt:
        space.remember(train_seconds=time.perf_counter() - started)
        raise
    outcomes = list(map(outcome_of, range(len(folds))))

    def total(cost: str) -> float:
        return sum(outcome.costs[cost] for outcome in outcomes)

    result = head | score_run(windows, folds, outcomes)
    result |= {
        "data": plan.data.summary,
        "timing": {
            "train_seconds": space.state.get("train_seconds", total("fit_seconds")),
            "train_samples": int(total("samples_seen")),
            "fit_seconds_per_fold": total("fit_seconds") / len(folds),
            "encode_seconds": total("encode_seconds"),
            "predict_seconds": total("predict_seconds"),
            "predict_ms_per_window": 1000 * total("predict_seconds") / sum(len(fold.test) for fold in folds),
        },
        "size": {cost: round(total(cost) / len(folds)) for cost in ("parameters", "bytes")},
        "split_follows_seed": settings.protocol.seeded,
        "config": settings.shown_config,
        "environment": plan.environment(),
        "citations": citations(settings.config, plan.data.datasets),
    }
    config_yaml = to_yaml(settings.shown_config)
    write_json(space.staging / "result.json", result)
    write_text(space.staging / "config.yaml", config_yaml)
    _write_predictions(space.staging / "predictions.csv", windows, folds, outcomes)
    figures.save(run_plots.confusion(result["classes"], result["confusion"]), space.staging / "confusion.png")
    write_text(space.staging / "report.html", pages.run_report(result, run_plots.encodings(feed), config_yaml))
    space.publish()


def _write_predictions(path: Path, windows: Windows, folds: Sequence[Fold], outcomes: Sequence[FoldOutcome]) -> None:
    recordings = np.array([recording.name for recording in windows.corpus.recordings], object)
    classes = np.array(windows.classes, object)
    about = ["recording", "start", "subject", "device", "position", "label"]

    def tables() -> Iterator[pd.DataFrame]:
        for fold, outcome in zip(folds, outcomes):
            for first in range(0, len(fold.test), _ROWS_AT_ONCE):
                rows, shares = (each[first : first + _ROWS_AT_ONCE] for each in (fold.test, outcome.probabilities))
                table = windows.table[about].iloc[rows]
                named = {"recording": recordings[table["recording"]], "label": classes[table["label"]]}
                guessed = dict(zip((f"p_{name}" for name in classes), shares.astype(float).round(6).T))
                yield pd.DataFrame(
                    {"fold": fold.name, **table, **named, "predicted": classes[shares.argmax(1)], **guessed}
                )

    write_parts(path, csv_parts(tables()))
