"""`pyniche status`, `optima`, `export` and `plot`. None of them changes the study."""

import argparse
import io
import math
import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

from pyniche import plot as pictures
from pyniche._disk import write_atomically
from pyniche._search.swarm import snapshot_of
from pyniche._tables.header import VECTORS
from pyniche._text.records import record_of
from pyniche._text.settings import describe_variables, other_settings, setting_text
from pyniche.cli.parsing import add_command, add_json_flag, say
from pyniche.cli.tables.output import (
    add_output_flag,
    as_csv,
    as_json,
    info_columns,
    other_than_study,
    write_table,
    write_text,
)
from pyniche.errors import require
from pyniche.result import Result, flat_names, further_columns, has_error_bars, holds_of, table_of
from pyniche.study import Evaluation, Study, file_of

_GAP_HELP = "only the optima within this of the best"


def register(commands: Any) -> None:
    add_json_flag(add_command(commands, status))

    parser = add_command(commands, optima, "beam.db --gap 0.1 --json")
    parser.add_argument("--gap", "--within", type=float, default=math.inf, help=_GAP_HELP)
    parser.add_argument("--radius", type=float, help="tell optima apart by this distance instead")
    form = parser.add_mutually_exclusive_group()
    add_json_flag(form)
    form.add_argument("--csv", action="store_true", help="print CSV")

    parser = add_command(commands, export, "beam.db > history.csv")
    add_output_flag(parser)
    add_json_flag(parser)

    add = add_command(commands, plot, "beam.db -o beam.png").add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="PNG, PDF or SVG; default: STUDY.png")
    add("--kind", choices=["optima", "progress", "swarm"], default="optima", help="default: optima")
    add("--gap", "--within", type=float, default=math.inf, help=_GAP_HELP)


def status(arguments: argparse.Namespace) -> None:
    """Show how far a study has come."""
    with Study.open(arguments.study) as study, file_of(study).reading() as search:
        result, settings = study.result(), file_of(study).settings
        counts, reason = file_of(study).history.tally(), file_of(study).history.last_reason()
        facts = {
            "method": settings.method,
            "maximize": settings.maximize,
            "variables": {
                name: getattr(each, "values", each)
                for name, each in settings.space.as_bounds().items()
            },
            **other_settings(settings),
            "budget": settings.budget,
            "nfev": result.nfev,
            "failed": result.nfail,
            "pending": counts["pending"],
            "cancelled": counts["cancelled"],
            "retracted": counts["retracted"] or None,
            "observed": counts["observed"],
            "done": study.done,
            "optima": len(result.xl),
            "best": result.fun if result.success else None,
            "coverage": None if math.isnan(result.coverage) else round(result.coverage, 2),
            "message": result.message,
            "last_failure": reason,
            "last_command": search.last_run.get("command"),
            "patterns": search.last_run.get("patterns") or None,
        }
    if arguments.json:
        sys.stdout.write(as_json(facts | {"retracted": counts["retracted"]}))
        return
    facts |= {name: setting_text(item) for name, item in other_settings(settings).items()}
    facts["variables"] = describe_variables(settings.space)
    facts["last_command"] = shlex.join(search.last_run.get("command") or ()) or None
    flags = [
        (f"--{k}".replace("_", "-"), v) for k, v in search.last_run.get("patterns", {}).items()
    ]
    facts["patterns"] = " ".join(map(shlex.join, flags)) or None
    for name, fact in facts.items():
        if fact is not None:
            shown = ("no", "yes")[fact] if isinstance(fact, bool) else fact
            print(f"{name.replace('_', ' '):12} {shown}")


def optima(arguments: argparse.Namespace) -> None:
    """List the optima found so far, best first."""
    with Study.open(arguments.study) as study:
        result = study.result(arguments.radius).within(arguments.gap)
    if arguments.csv:
        titles, info = info_columns(result.info, result.names)
        equalities = [f"equality_{k + 1}" for k in range(result.equality.shape[1])]
        has_flat = bool(result.flat.any())
        rows = (
            [*row["x"].values(), row["value"], row["converged"], *row.get("equality", ()), *extras]
            + [", ".join(row.get("flat", ()))] * has_flat
            for row, extras in zip(_optima_fields(result), info, strict=True)
        )
        titles = [*result.names, "value", "converged", *equalities, *titles, *["flat"] * has_flat]
        further = further_columns(result)
        titles += [f"result_{title}" if title in titles else title for title in further]
        cells = zip(rows, *further.values(), strict=True)
        sys.stdout.write(as_csv(titles, ([*row, *more] for row, *more in cells)))
    else:
        sys.stdout.write(optima_text(result, arguments.json))


def optima_text(result: Result, in_json: bool) -> str:
    """Return the table, and say the rest of the result on stderr."""
    lines = str(result).splitlines()
    say("\n".join(lines[:1] if result.success else lines))
    if not in_json:
        return table_of(result) + "\n" if result.success else ""
    return as_json(_optima_fields(result))


def _optima_fields(result: Result) -> list[dict[str, Any]]:
    """Besides the point, its value, its flag and its id, only what there is appears."""
    columns = {
        "x": result.records,
        "value": result.funl.tolist(),
        "converged": result.converged.tolist(),
    }
    columns |= {"equality": result.equality.tolist()} if result.equality.size else {}
    columns |= {"flat": flat_names(result)} if result.flat.any() else {}
    columns |= {"info": result.info} if any(result.info) else {}
    columns["id"] = result.ids.tolist()
    columns |= {"held_by": holds_of(result)} if any(holds_of(result)) else {}
    columns |= {"inequality": result.inequality.tolist()} if result.inequality.size else {}
    if has_error_bars(result):
        columns["stderr"] = [
            dict(zip(result.names, e, strict=True)) for e in result.stderr.tolist()
        ]
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def export(arguments: argparse.Namespace) -> None:
    """Print the whole history as CSV or a workbook, with times and the reasons for failures."""
    with Study.open(arguments.study) as study:
        history, space = study.history(), file_of(study).settings.space
    rest = ("violation", "status", "reason", "asked_at", "told_at")
    history = [_with_signed_violation(each) for each in history]
    if arguments.json:
        fields = [_fields(each) | {"x": record_of(space.kinds, each.x)} for each in history]
        write_text(as_json(fields), arguments)
    else:
        titles, vectors = _vector_columns(history)
        info_titles, info = info_columns([each.info for each in history], space.names)
        ids = ["observation"] * any(each.observation for each in history)
        ids = [] if "observation" in space.names else ids
        rows = (
            [
                each.id,
                *record_of(space.kinds, each.x).values(),
                _value(each),
                *map(vars(each).get, rest),
                *extras,
                *numbers,
                *[each.observation] * len(ids),
            ]
            for each, extras, numbers in zip(history, info, vectors, strict=True)
        )
        write_table(
            ["id", *space.names, "value", *rest, *info_titles, *titles, *ids], rows, arguments
        )


def plot(arguments: argparse.Namespace) -> None:
    """Draw the optima, the progress or the swarm into a file."""
    path = other_than_study(
        arguments.output or Path(arguments.study).with_suffix(".png"), arguments.study
    )
    figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    with Study.open(arguments.study) as study:
        if arguments.kind == "swarm":
            with file_of(study).reading() as search:
                try:
                    swarm = snapshot_of(search)
                except AttributeError as error:
                    raise ValueError(f"--kind: {error}") from None
            pictures.draw_swarm(swarm, search.settings.space.names, 0, figure.subplots())
        elif arguments.kind == "progress":
            pictures.progress(study, gap=arguments.gap, ax=figure.subplots())
        else:
            pictures.optima(study, gap=arguments.gap, ax=figure.subplots())
    figure.savefig(picture := io.BytesIO(), dpi=150, format=path.suffix[1:].lower() or "png")
    write_atomically(path, picture.getvalue())
    say(f"wrote {path}")


def _fields(evaluation: Evaluation) -> dict[str, Any]:
    """Vectors and info appear only where there are any."""
    fields = (vars(evaluation) | {"info": evaluation.info or None}).items()
    return {
        name: item
        for name, item in fields
        if item is not None or name not in (*VECTORS, "info", "observation")
    }


def _with_signed_violation(evaluation: Evaluation) -> Evaluation:
    """The column `violation` holds a lone inequality, with its sign."""
    if evaluation.inequality is None or len(evaluation.inequality) > 1:
        return evaluation
    return replace(evaluation, violation=float(evaluation.inequality[0]), inequality=None)


def _vector_columns(history: list[Evaluation]) -> tuple[list[str], list[list[float | None]]]:
    titles: list[str] = []
    rows: list[list[float | None]] = [[] for _ in history]
    for field, stem in VECTORS.items():
        vectors = [getattr(each, field) for each in history]
        length = max((vector.size for vector in vectors if vector is not None), default=0)
        titles += [f"{stem}_{number + 1}" for number in range(length)]
        for row, vector in zip(rows, vectors, strict=True):
            is_whole = vector is not None and vector.size == length
            row += vector.ravel().tolist() if is_whole else [None] * length
    return titles, rows


def _value(evaluation: Evaluation) -> float | None:
    return None if evaluation.status in ("pending", "cancelled") else evaluation.value
