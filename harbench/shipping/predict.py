"""`harbench predict`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from harbench import console
from harbench.config.overrides import Parser, parse_values
from harbench.errors import UserError
from harbench.files import csv_text, write_text
from harbench.reporting import figures, text, timeline_plot
from harbench.shipping import folder, timeline
from harbench.shipping.stream import label_stream


def predict(arguments: Sequence[str]) -> None:
    parser = Parser(prog="harbench predict", add_help=False)
    parser.add_argument("model")
    parser.add_argument("files", nargs="+")
    parser.add_argument("-o", "--output", type=lambda path: Path(path).expanduser())
    parser.add_argument("--picture", type=lambda path: Path(path).expanduser())
    parser.add_argument("--smooth", type=int, nargs="?", const=5, default=1)
    parser.add_argument("--bouts", action="store_true")
    parser.add_argument("--stride", type=int)
    parser.add_argument("--trust", action="append", default=[])
    given = parser.parse_intermixed_args(arguments)
    settings = [word for word in given.files if word.lstrip("+").startswith("dataset.") and "=" in word]
    files = [word for word in given.files if word not in settings]
    reading = parse_values(settings).get("dataset", {})
    if not files or ("-" in files and len(files) > 1):
        raise UserError("Give files to label, or - alone for standard input.")
    if models := [path for path in files if Path(path, folder.MANIFEST).expanduser().is_file()]:
        raise UserError(f"{models[0]} is a model folder, not a recording. Give one model, then the files to label.")
    picture = given.picture or (given.output and given.output.with_suffix(".png"))
    if given.output and given.output.resolve() in [Path(path).expanduser().resolve() for path in [*files, picture]]:
        raise UserError(f"--output {given.output} would overwrite an input, or the picture. Choose another CSV file.")
    recogniser = folder.load(given.model, given.trust)
    if files == ["-"]:
        if picture or given.bouts:
            raise UserError(
                "A stream gives a JSON line for each window: --output, --picture and --bouts are for files."
            )
        return label_stream(recogniser, sys.stdin.buffer, reading, given.smooth, given.stride)

    corpus = recogniser.read(files, **reading)
    windows = recogniser.label(corpus, given.smooth, given.stride)
    bouts = timeline.merge_bouts(windows)
    if corpus.report.skipped:
        console.note(text.skipped_line(corpus.report.skipped))
    for line in text.data_notes(vars(corpus.report)):
        console.note(line)
    shown = timeline.public(bouts if given.bouts else windows)
    table = csv_text(list(shown.columns), shown.itertuples(index=False))
    summary = _summary_text(timeline.summarise(bouts, recogniser.classes))
    if picture:
        figures.save(timeline_plot.timeline(bouts), picture)
    if given.output:
        write_text(given.output, table)
        console.show(f"{summary}\nTimeline: {given.output}\nPicture: {picture}")
    else:
        console.show(table.rstrip("\n"))
        console.note(summary)


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}"


def _summary_text(summary: dict[str, Any]) -> str:
    total = sum(summary["seconds"].values())
    rows = [[name, _duration(seconds), f"{seconds / total:.0%}"] for name, seconds in summary["seconds"].items()]
    lines = [str(text.Table(["activity", "time", "share"], rows))]
    if summary["active_s"] is None:
        lines.append("The model has no sitting or lying class, so it cannot tell active from sedentary time.")
    else:
        lines.append(f"Active {_duration(summary['active_s'])}, sedentary {_duration(summary['sedentary_s'])}.")
    if summary["longest_sitting_s"] is not None:
        lines.append(f"Longest spell of sitting: {_duration(summary['longest_sitting_s'])}.")
    return "\n".join(lines)
