"""TIFF, through tifffile."""

from __future__ import annotations

import operator
from functools import partial
from typing import Any

import numpy as np
import tifffile
from numpy.typing import NDArray

from .._headers import Content, TiffFacts, TiffPage, TiffStack, describe_tiff
from ._base import Opened, blaming
from ._raw import fill_raw


def _open(path: str) -> Any:
    # As plain pages: tifffile's own reading of the dialects would skip or invent some.
    return tifffile.TiffFile(path, is_ome=False, is_scanimage=False, is_lsm=False, is_ndpi=False)


def _resolution(page: Any, tag: str) -> float:
    numerator, denominator = page.tags.valueof(tag, (0, 1))[:2]
    # In libtiff's precision, which gives the very grid that the command reads.
    return float(np.float32(numerator / denominator)) if denominator else 0.0


def _facts(file: Any) -> TiffFacts:
    pages = [
        TiffPage(
            page.imagewidth,
            page.imagelength,
            page.imagedepth,
            page.samplesperpixel,
            page.bitspersample if isinstance(page.bitspersample, int) else 0,
            int(page.sampleformat),
            int(page.subfiletype),
        )
        for page in file.pages
    ]
    # tifffile stops quietly at a page that is missing.
    file.filehandle.seek(file.pages.next_page_offset)
    if not pages or file.filehandle.read(file.tiff.offsetsize) != bytes(file.tiff.offsetsize):
        raise EOFError(f"page {len(pages) + 1} is missing")
    first = file.pages[0]
    return TiffFacts(
        pages,
        first.description,
        [_resolution(first, "XResolution"), _resolution(first, "YResolution")],
        int(first.tags.valueof("ResolutionUnit", 2)),
        int(first.tags.valueof("Orientation", 1)),
        first.compression != tifffile.COMPRESSION.NONE,
        file.byteorder == ">",
        first.dataoffsets[0],
    )


def _fill(path: str, stack: TiffStack, output: NDArray[Any]) -> None:
    slope, intercept = stack.scaling
    with blaming(path), _open(path) as file:
        for number, plane in zip(stack.pages, output.reshape(-1, *output.shape[-2:]), strict=True):
            page = file.pages[number]
            if max(map(operator.add, page.dataoffsets, page.databytecounts)) > file.filehandle.size:
                raise EOFError(f"page {number + 1} ends early")
            stored = page.asarray().reshape(plane.shape)
            plane[...] = stored if (slope, intercept) == (1, 0) else stored * np.float64(slope) + intercept


def open_tiff(path: str, content: Content) -> Opened:
    with blaming(path), _open(path) as file:
        facts = _facts(file)
    stack = describe_tiff(path, facts, content)
    return Opened(stack.header, partial(fill_raw, stack.raw) if stack.raw else partial(_fill, path, stack))
