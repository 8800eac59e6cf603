"""Run the studies of studies.py, and write docs/results.md from what they measured.

    python scripts/results.py --data FOLDER [STUDY...]    # measure what is missing, then write the page
    python scripts/results.py                             # only write the page

measured.json keeps each command's figures; --again measures the named studies anew.
"""

import argparse
from pathlib import Path
from statistics import mean
from typing import Any

from filelock import FileLock
from jinja2 import StrictUndefined, Template
from studies import STUDIES, Row, Study

import harbench
from harbench.comparison.formats import markdown_table
from harbench.files import flattened, read_json, write_json, write_text
from harbench.reporting.text import Table

HERE = Path(__file__).parent
MEASURED = HERE / "measured.json"
Measured = dict[str, dict[str, Any]]


def stored() -> Measured:
    return read_json(MEASURED) if MEASURED.exists() else {}


def measure(study: Study, data: Path, again: bool) -> None:
    metrics = {row.metric or study.metric for row in study.rows}
    commands = [command for row in study.rows for column in study.columns for command in study.commands(row, column)]
    for command in dict.fromkeys(commands):
        if again or command not in stored():
            result = harbench.run([word.replace("$DATA", str(data)) for word in command.split()])
            values = flattened(result)
            figures = {metric: round(values[metric], 5) for metric in sorted(metrics)} | {
                "seconds": round(result["timing"]["train_seconds"], 1),
                "hardware": result["environment"]["hardware"],
                "members": {name: round(score, 5) for name, score in result["folds"][0]["members"].items()},
            }
            with FileLock(HERE.parent / "outputs" / "measured.lock"):
                write_json(MEASURED, stored() | {command: figures})


def cells(study: Study, row: Row, column: str, measured: Measured) -> list[str]:
    runs = [measured.get(command) for command in study.commands(row, column)]
    found = [run for run in runs if run]
    if len(found) < len(runs):
        return ["not run", *[""] * study.timed]
    score = f"{100 * mean(run[row.metric or study.metric] for run in found):.2f}"
    members = ", ".join(f"{name.split('/')[-1]} {100 * value:.1f}" for name, value in found[0]["members"].items())
    return [score, *[f"{found[0]['seconds']:.0f} s"] * study.timed, *[members] * study.members]


def section(study: Study, measured: Measured) -> str:
    extras = ["time"] * study.timed + ["members"] * study.members
    header = ["", "published", "target", *(name for column in study.columns for name in (column, *extras)), "with"]
    rows = [
        [
            row.label,
            row.published,
            f"{row.target:g}" if row.target else "",
            *(cell for column in study.columns for cell in cells(study, row, column, measured)),
            f"`{' '.join(row.overrides.split())}`" if row.overrides else "",
        ]
        for row in study.rows
    ]
    filled = [n for n in range(len(header)) if any(n < len(row) and row[n] for row in rows)]
    table = Table([header[n] for n in filled], [[row[n] if n < len(row) else "" for n in filled] for row in rows])
    return f"`harbench run {study.common}`\n\n{markdown_table(table, str)}"


def main() -> None:
    names = [study.name for study in STUDIES]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("studies", nargs="*", help=", ".join(names))
    parser.add_argument("--data", type=Path, help="the folder of the archives that the commands call $DATA")
    parser.add_argument("--again", action="store_true")
    given = parser.parse_args()
    if unknown := set(given.studies) - set(names):
        parser.error(f"there is no study {unknown.pop()}")
    if given.data:
        for name in given.studies or names:
            measure(STUDIES[names.index(name)], given.data, given.again)
    measured = stored()
    template = Template(
        (HERE / "results.md.jinja").read_text(encoding="utf-8"), undefined=StrictUndefined, keep_trailing_newline=True
    )
    write_text(
        HERE.parent / "docs" / "results.md",
        template.render({study.name: section(study, measured) for study in STUDIES}),
    )


if __name__ == "__main__":
    main()
