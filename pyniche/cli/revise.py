"""`pyniche update`, `retract` and `cancel`: change a study that is under way."""

import argparse
import math
from typing import Any

from pyniche._inputs.settings import Settings
from pyniche.cli.parsing import add_command, say
from pyniche.cli.variables import read_distances, read_variables
from pyniche.study import Study, file_of


def register(commands: Any) -> None:
    for handler, example in ((cancel, "beam.db 7 8"), (retract, "beam.db 7")):
        add = add_command(commands, handler, example).add_argument
        add("ids", nargs="*", type=int, default=[], metavar="ID", help="of the points")
        add("--id", action="append", type=int, help=argparse.SUPPRESS)
        if handler is cancel:
            add("--all", action="store_true", help="every outstanding point")

    add = add_command(commands, update, "beam.db --budget 2000 --var width=1:8").add_argument
    add("--budget", type=float, metavar="N", help="the new total; inf: no limit")
    add("--var", action="append", metavar="NAME=LOW:HIGH", help="new bounds, or a longer choice")
    add("--gap", type=float, help="want optima up to this much worse than the best; inf: all")
    add("--noise", type=float, metavar="SD", help="the deviation of a measurement")
    add("--xtol", action="append", metavar="[NAME=]DISTANCE", help="how closely optima are wanted")


def cancel(arguments: argparse.Namespace) -> None:
    """Give up outstanding points, which returns their budget."""
    if bool(ids := _ids(arguments)) == arguments.all:
        arguments.parser.error("give either ids or --all")
    with Study.open(arguments.study) as study, file_of(study).transaction(write=True):
        ids = ids or study.pending.ids.tolist()
        study.cancel(ids)
    say(f"cancelled {len(ids)} point(s)")


def retract(arguments: argparse.Namespace) -> None:
    """Withdraw told values, which returns their budget.

    The history keeps them, marked. To give the right value, tell it without an id. An observation
    has a negative id, which an export shows in its column observation.
    """
    if not (ids := _ids(arguments)):
        arguments.parser.error("give at least one id")
    with Study.open(arguments.study) as study:
        study.retract(ids)
    say(f"retracted {len(ids)} value(s)")


def update(arguments: argparse.Namespace) -> None:
    """Change the settings of a study, and keep its evaluations.

    Outstanding points can still be told. A run in another process follows from its next point on.
    """
    with Study.open(arguments.study) as study, file_of(study).transaction(write=True):
        with file_of(study).reading() as search:
            changes = _changes(arguments, search.settings)
        if not changes:
            raise ValueError("give at least one of --budget, --var, --gap, --noise and --xtol")
        study.update(**changes)
    say(f"updated the {', '.join(changes)} of {arguments.study}")


def _ids(arguments: argparse.Namespace) -> list[int]:
    ids = [*arguments.ids, *(arguments.id or [])]
    if max(map(abs, ids), default=0) >= 2**63:
        raise ValueError(f"{max(ids, key=abs)} is not an id")
    return ids


def _changes(arguments: argparse.Namespace, settings: Settings) -> dict[str, Any]:
    space = settings.space
    given = {name: getattr(arguments, name) for name in ("budget", "gap", "noise")}
    changes = {name: item for name, item in given.items() if item is not None}
    if arguments.budget == math.inf:
        changes["budget"] = None
    if arguments.xtol:
        old = {} if settings.xtol is None else dict(zip(space.names, settings.xtol, strict=True))
        changes["xtol"] = old | (read_distances("--xtol", arguments.xtol, space.names) or {})
    if arguments.var:
        variables = read_variables(arguments.var, space.kinds)
        for flag, have in (("int", space.whole), ("log", space.log), ("periodic", space.periodic)):
            for name, has in zip(space.names, have, strict=True):
                if name in variables and flag in variables[name].flags and not has:
                    raise ValueError(f"--var {name}: only its bounds can change, not :{flag}")
        for name, step in zip(space.names, space.step, strict=True):
            if name in variables and variables[name].step not in (0, step):
                raise ValueError(f"--var {name}: only its bounds can change, not its step")
        changes["bounds"] = {name: each.bounds for name, each in variables.items()}
    return changes
