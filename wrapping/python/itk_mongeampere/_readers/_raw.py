"""NIfTI, Analyze, MGH and MRC, which the core reads with no more help than gzip."""

from __future__ import annotations

import gzip
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from typing import Any

from numpy.typing import NDArray

from .._headers import Content, RawImage, describe_raw, read_raw, read_raw_volumes
from ._base import Opened, blaming


class _Gzip:
    def __init__(self, path: str) -> None:
        self._path = path
        self._file = gzip.GzipFile(path)

    def read(self, count: int) -> bytes:
        with blaming(self._path):
            return self._file.read(count)

    def close(self) -> None:
        self._file.close()


def _gunzip(files: ExitStack, path: str) -> _Gzip:
    return files.enter_context(closing(_Gzip(path)))


def fill_raw(image: RawImage, output: NDArray[Any]) -> None:
    with ExitStack() as files:
        read_raw(image, partial(_gunzip, files), output)


def visit_raw_volumes(path: str, volume: NDArray[Any], visit: Callable[[int], None]) -> None:
    """Read each volume of a series into the same array, and call `visit` with its number."""
    with ExitStack() as files:
        gunzip = partial(_gunzip, files)
        read_raw_volumes(describe_raw(path, Content.SERIES, gunzip), gunzip, volume, visit)


def open_raw(path: str, content: Content) -> Opened:
    with ExitStack() as files:
        image = describe_raw(path, content, partial(_gunzip, files))
    return Opened(image.header, partial(fill_raw, image))
