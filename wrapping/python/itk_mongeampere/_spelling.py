"""How the core's messages name options: as keywords, or for the cohort command as flags."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from ._core import Kind
from ._options import rows_of

Spelling: TypeAlias = Callable[[str, Sequence[str]], str]


def as_keyword(option: str, values: Sequence[str]) -> str:
    literals = [f'"{value}"' if value[0].isalpha() else value for value in values]
    if len(literals) > 1:
        return f"{option}=({', '.join(literals)})"
    return "=".join([option, *literals])


def as_flag(option: str, values: Sequence[str]) -> str:
    if (row := rows_of("register").get(option)) and row.kind == Kind.SWITCH:
        return f"--{row.flag}"
    return " ".join([f"--{option.replace('_', '-')}", *values])


current: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    token = current.set(spelling)
    try:
        yield
    finally:
        current.reset(token)
