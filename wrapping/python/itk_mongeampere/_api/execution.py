"""Threads and progress."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

from .. import _core
from .options import count

Progress: TypeAlias = bool | Callable[[float], None]
MOST_THREADS = 1024


def thread_count(threads: int | None = None) -> int:
    """By default as many as ITK's programs use."""
    if threads is not None:
        return count("threads", threads, MOST_THREADS)
    stated = (os.environ.get(name, "").strip() for name in ("ITK_GLOBAL_DEFAULT_NUMBER_OF_THREADS", "NSLOTS"))
    limits = [min(int(text), MOST_THREADS) for text in stated if text.isdecimal() and int(text) > 0]
    return limits[0] if limits else _core.available_processors()


@contextmanager
def progress_bar(total: int, unit: str, is_shown: bool) -> Iterator[Callable[[int], object]]:
    """Yields a function that takes how many are done."""
    if not is_shown:
        yield lambda _: None
        return
    from tqdm import tqdm

    form = "{bar} {n}/{total} {unit}, {remaining} left"
    with tqdm(total=total, unit=unit, bar_format=form, leave=False) as bar:
        yield lambda done: bar.update(done - bar.n)


@contextmanager
def reporting(progress: Progress) -> Iterator[Callable[[float], Any] | None]:
    """Yields what the core calls with the fraction done."""
    with progress_bar(100, "percent", progress is True) as show:
        report = (lambda fraction: show(int(100 * fraction))) if progress is True else progress or None
        yield report
        if report:
            report(1.0)
