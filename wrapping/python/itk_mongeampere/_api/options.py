"""The keywords of the core's table of options: their place in a signature and a docstring, and their values."""

from __future__ import annotations

import inspect
import operator
import re
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import cache
from typing import Any, TypeVar

from numpy.typing import ArrayLike

from .. import _core
from .._core import Kind, OptionRow
from .._images.grids import Volume
from .inputs import Spacing, load, unmasked
from .option_inputs import load_landmarks, load_transform
from .spelling import spell

Function = TypeVar("Function", bound=Callable[..., Any])

_TYPES = {
    Kind.SWITCH: "bool",
    Kind.NUMBER: "float",
    Kind.COUNT: "int",
    Kind.NUMBERS: "ArrayLike",
    Kind.INTERVAL: "Sequence[float]",
    Kind.IMAGE: "Image",
    Kind.IMAGE_PAIR: "tuple[Image, Image]",
    Kind.IMAGE_PAIRS: "Sequence[tuple[Image, Image]]",
}


@cache
def rows_of(verb: str) -> dict[str, OptionRow]:
    return {row.name: row for row in _core.rows(verb)}


def default_of(row: OptionRow) -> Any:
    return int(row.value) if row.kind == Kind.COUNT and row.value is not None else row.value


def _takes_none(row: OptionRow) -> bool:
    return row.value is None or bool(row.if_left_out)


def _parameter(row: OptionRow) -> inspect.Parameter:
    kind = f"Literal{row.choices}" if row.choices else _TYPES.get(row.kind, "Any")
    annotation = kind + " | None" * _takes_none(row)
    return inspect.Parameter(row.name, inspect.Parameter.KEYWORD_ONLY, default=default_of(row), annotation=annotation)


def _entry(row: OptionRow) -> str:
    """The lines of a docstring's Args."""
    sentences = [
        row.meaning,
        row.choices and "One of " + ", ".join(f'"{choice}"' for choice in row.choices),
        row.if_left_out and f"None stands for {row.if_left_out}",
    ]
    text = f"{row.name}: " + " ".join(f"{sentence}." for sentence in sentences if sentence)
    return textwrap.fill(text, 116, initial_indent=" " * 4, subsequent_indent=" " * 8) + "\n"


def with_options(verb: str, only: Collection[str] | None = None) -> Callable[[Function], Function]:
    """Show a verb's options in place of a function's `**options`, and after the other Args of its docstring."""

    def describe(function: Function) -> Function:
        rows = [row for name, row in rows_of(verb).items() if only is None or name in only]
        signature = inspect.signature(function)
        own = {name: each for name, each in signature.parameters.items() if each.kind != each.VAR_KEYWORD}
        added = [_parameter(row) for row in rows if row.name not in own]
        function.__signature__ = signature.replace(parameters=[*own.values(), *added])  # type: ignore[attr-defined]
        if text := inspect.getdoc(function):
            entries = "".join(_entry(row) for row in rows if f"\n    {row.name}: " not in text)
            function.__doc__ = re.sub(r"Args:\n(?:.+\n)+", lambda found: found[0] + entries, text + "\n")
        return function

    return describe


def count(name: str, value: int, most: int = 10**9) -> int:
    if not 1 <= operator.index(value) <= most:
        raise ValueError(f"{spell(name)} must be from 1 to {most}, not {value}.")
    return value


def numbers(name: str, values: ArrayLike) -> list[float]:
    array = unmasked(values)
    if array.ndim > 1:
        raise ValueError(f"{name} must be a list of numbers, not an array of shape {array.shape}.")
    return [float(value) for value in array.ravel()]


def _plain_value(row: OptionRow, value: Any) -> Any:
    if row.kind == Kind.SWITCH:
        return bool(value)
    if row.kind == Kind.CHOICE:
        return str(value)
    if row.kind in (Kind.NUMBERS, Kind.INTERVAL):
        found = numbers(row.name, value)
        if row.kind == Kind.INTERVAL and len(found) != 2:
            raise ValueError(f"{row.name} needs two bounds, not {value}.")
        return found
    whole = row.kind == Kind.COUNT
    if not hasattr(value, "__index__" if whole else "__float__"):
        raise TypeError(f"{row.name} must be a {'whole ' * whole}number, not {value!r}.")
    return float(count(row.name, value) if whole else value)


def pairs_in(row: OptionRow, value: Any) -> list[Sequence[Any]]:
    pairs = value if row.kind == Kind.IMAGE_PAIRS else [value]
    if not isinstance(pairs, list | tuple) or any(not isinstance(p, list | tuple) or len(p) != 2 for p in pairs):
        shape = "a list of pairs" if row.kind == Kind.IMAGE_PAIRS else "a pair"
        raise TypeError(f"{row.name} must be {shape} (fixed, moving).")
    return list(pairs)


def _loaded_value(row: OptionRow, value: Any, images: Sequence[Volume], spacing: Spacing) -> Any:
    name = "the " + row.name.replace("_", " ")
    if row.kind == Kind.IMAGE:
        return [load(value, name, spacing, images[row.side] if images else None).view()]
    if row.kind in (Kind.LINEAR_TRANSFORM, Kind.TRANSFORM, Kind.FIELD):
        return load_transform(value, row, images[0], spacing)
    if row.kind == Kind.POINTS_PAIR:
        return load_landmarks(pairs_in(row, value)[0], row.name, images)
    sides = [(each, image) for pair in pairs_in(row, value) for each, image in zip(pair, images, strict=True)]
    return [load(each, f"{name} of {image.name}", spacing, image).view() for each, image in sides] or None


def values_of(
    verb: str, given: Mapping[str, Any], images: Sequence[Volume] = (), spacing: Spacing = None
) -> dict[str, Any]:
    """Every option of a verb, as the core takes it. What an option names is loaded to suit the verb's `images`."""
    rows = rows_of(verb)
    if unknown := [name for name in given if name not in rows]:
        raise TypeError(f"{verb}() got an unexpected keyword argument {unknown[0]!r}")
    values: dict[str, Any] = {}
    for name, row in rows.items():
        value = given.get(name, default_of(row))
        if row.takes_files and isinstance(value, str) and not value:
            raise ValueError(f"{spell(name)} has an empty name. Give a file, or leave it out.")
        if value is None and _takes_none(row):
            values[name] = None
        else:
            values[name] = _loaded_value(row, value, images, spacing) if row.takes_files else _plain_value(row, value)
    return values


def validate(verb: str, given: Mapping[str, Any]) -> None:
    """Refuse a bad option of transport or register before any file is read."""
    plain = {name: value for name, value in given.items() if not rows_of(verb)[name].takes_files}
    (_core.validate_register if verb == "register" else _core.validate_transport)(values_of(verb, plain))
