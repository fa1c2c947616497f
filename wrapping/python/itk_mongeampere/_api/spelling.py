"""How messages name options: as keywords, or for the command as flags."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from .. import _core

Spelling: TypeAlias = Callable[[str, Sequence[str]], str]


def as_keyword(option: str, values: Sequence[str]) -> str:
    literals = [f'"{value}"' if value[0].isalpha() else value for value in values]
    if len(literals) > 1:
        return f"{option}=({', '.join(literals)})"
    return "=".join([option, *literals])


def as_flag(option: str, values: Sequence[str]) -> str:
    row = next((row for verb in _core.verbs() for row in _core.rows(verb) if row.name == option), None)
    flag = f"--{row.flag if row else option.replace('_', '-')}"
    return flag if row and row.kind == _core.Kind.SWITCH else " ".join([flag, *values])


current: ContextVar[Spelling] = ContextVar("spelling", default=as_keyword)


def spell(option: str, *values: str) -> str:
    return current.get()(option, values)


@contextmanager
def spelled(spelling: Spelling) -> Iterator[None]:
    token = current.set(spelling)
    try:
        yield
    finally:
        current.reset(token)
