"""What the command says, and how it ends."""

from __future__ import annotations

import sys
from enum import IntEnum


class Status(IntEnum):
    SUCCESS = 0
    INTERNAL_ERROR = 1
    BAD_USAGE = 2
    BAD_INPUT = 3
    CANNOT_WRITE = 4
    NOT_CONVERGED = 5
    INTERRUPTED = 6


def shows_progress() -> bool:
    return sys.stderr.isatty()


def say(text: str) -> None:
    """Above any bar."""
    if shows_progress():
        from tqdm import tqdm

        tqdm.write(text, sys.stderr)
    else:
        print(text, file=sys.stderr)


def fail(status: Status, message: object) -> Status:
    say(f"monge-ampere: {message}")
    return status
