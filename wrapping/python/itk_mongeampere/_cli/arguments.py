"""The arguments of a verb, most of which come from the core's table of options."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from .._api.execution import MOST_THREADS
from .._core import Kind, OptionRow
from .._io.staging import Outputs
from .terminal import Status

Arguments: TypeAlias = dict[str, Any]
"""Those that were given, under the names of Python's keywords."""

FOOTER = (
    "Exit status: 0 success, 1 internal error, 2 bad usage, 3 bad input, 4 an output cannot be written, "
    "5 did not converge, 6 interrupted. Images are files or DICOM folders. Outputs appear whole or not at all."
)


class InputName(str):
    pass


class OutputName(str):
    pass


def names_in(value: Any, kind: type[str]) -> Iterator[str]:
    if isinstance(value, kind):
        yield value
    elif isinstance(value, list):
        yield from (name for each in value for name in names_in(each, kind))


def count(text: str, most: int = 10**9) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= most:
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1 to {most}")
    return int(text)


class _Once(argparse.Action):
    """argparse would drop the first of two values."""

    def __call__(self, parser: argparse.ArgumentParser, found: argparse.Namespace, value: Any, *_: Any) -> None:
        if hasattr(found, self.dest):
            raise argparse.ArgumentError(self, "is given twice")
        setattr(found, self.dest, value)


_PAIR = {"nargs": 2, "metavar": ("FIXED", "MOVING"), "type": InputName}
_TAKES: dict[Kind, dict[str, Any]] = {
    Kind.NUMBER: {"type": float, "metavar": "X"},
    Kind.COUNT: {"type": count, "metavar": "N"},
    Kind.NUMBERS: {"type": float, "nargs": "+", "metavar": "X", "action": "extend"},
    Kind.INTERVAL: {"type": float, "nargs": 2, "metavar": ("LO", "HI")},
    Kind.IMAGE_PAIR: _PAIR,
    Kind.IMAGE_PAIRS: _PAIR | {"action": "append"},
    Kind.POINTS_PAIR: _PAIR,
}


class Parser(argparse.ArgumentParser):
    """The help of an argument ends with its default, in brackets."""

    def __init__(self, verb: Verb) -> None:
        super().__init__(
            f"monge-ampere {verb.name}",
            description=verb.summary,
            epilog=FOOTER,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        self.register("action", None, _Once)
        # Before Python 3.13, -1e3 would be taken for a flag.
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")
        self.outputs = self.add_argument_group("outputs")
        verb.define(self)
        self.usage = " ".join(["%(prog)s [OPTIONS]", *map(self._form, self._get_positional_actions())])

    @staticmethod
    def _form(action: argparse.Action) -> str:
        return f"{action.metavar}{'...' * (action.nargs == '+')}"

    def positional(self, name: str, meaning: str, kind: type[str] = InputName, **more: Any) -> None:
        self.add_argument(name, help=meaning, type=kind, **{"metavar": name.upper()} | more)

    def input(self, flag: str, meaning: str, **more: Any) -> None:
        self.add_argument(flag, help=meaning, type=InputName, metavar="FILE", **more)

    def output(self, flag: str, meaning: str, **more: Any) -> None:
        self.outputs.add_argument(flag, help=meaning, type=OutputName, metavar="FILE", **more)

    def rows(self, rows: Iterable[OptionRow]) -> None:
        for row in rows:
            takes = (
                {"choices": row.choices}
                if row.choices
                else _TAKES.get(row.kind, {"type": InputName, "metavar": "FILE"})
            )
            if row.kind == Kind.SWITCH:
                takes = {"action": "store_const", "const": not row.value}
            meaning = row.flag_help.replace("%", "%%")
            self.add_argument(f"--{row.flag}", dest=row.name, help=meaning, required=row.required, **takes)

    def threads(self, meaning: str = "Threads to use; the result does not depend on them [all processors]") -> None:
        self.add_argument("--threads", type=lambda text: count(text, MOST_THREADS), metavar="N", help=meaning)

    def read(self, words: Sequence[str]) -> Arguments:
        arguments = vars(self.parse_intermixed_args(words))
        for action in self._actions:
            # An unset shell variable leaves an empty name.
            if "" in names_in(arguments.get(action.dest), str):
                raise ValueError(f"{[*action.option_strings, action.metavar][0]} has an empty name. Give one.")
        return arguments


@dataclass(frozen=True)
class Verb:
    name: str
    summary: str
    define: Callable[[Parser], None]
    run: Callable[[Arguments, Outputs], Status]


def take(arguments: Arguments, *names: str) -> Arguments:
    """Remove those of these that were given, and return them."""
    return {name: arguments.pop(name) for name in names if name in arguments}
