"""What the readers share."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._images.grids import InputError, damaged

FileName: TypeAlias = str | os.PathLike[str]

_LENGTHS = {
    1e3: "m meter metre",
    25.4: "in inch inches",
    10: "cm centimeter centimetre",
    1: "mm millimeter millimetre",
    # ImageJ escapes its letters as Java does.
    1e-3: "um micron micrometer micrometre \N{MICRO SIGN}m \N{GREEK SMALL LETTER MU}m \\u00b5m",
    1e-6: "nm nanometer nanometre",
    1e-7: "angstrom å \\u00c5",
    1e-9: "pm",
}


def millimetres_per(unit: object) -> float | None:
    word = str(unit).strip().lower()
    return next((size for size, names in _LENGTHS.items() if {word, word.removesuffix("s")} & set(names.split())), None)


def ending_of(name: FileName) -> str:
    """In lower case, and without that of gzip."""
    return Path(Path(name).name.lower().removesuffix(".gz")).suffix


def start_of(name: FileName, count: int = -1) -> bytes:
    """The first bytes of a file, or the refusal of what is none."""
    path = Path(name)
    if name == "":
        raise InputError("An input has an empty name. Give a file.")
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            raise InputError(f"Cannot read {name}: it is a pipe or a device. Give a file.")
        with path.open("rb") as file:
            return file.read(count)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from None


def read_text(name: FileName) -> tuple[str, str]:
    """The text, and the encoding that gives its bytes again."""
    import ftfy

    try:
        text, encoding = ftfy.guess_bytes(start_of(name))
    except UnicodeError:
        raise damaged(str(name), "its text ends within a letter") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{name} is not a text file in UTF-8, or in UTF-16 with its mark. Save it as text in UTF-8.")
    mark = "\N{ZERO WIDTH NO-BREAK SPACE}"
    return text.removeprefix(mark).rstrip("\0"), "utf-8-sig" if text.startswith(mark) else encoding


def finite_numbers(text: str) -> list[float] | None:
    """Some releases of FLIRT wrote them in hexadecimal."""
    try:
        found = [float.fromhex(word) if "0x" in word else float(word) for word in re.findall(r'[^\s,"]+', text)]
    except ValueError:
        return None
    return found if np.isfinite(found).all() else None


def unended_text(name: str) -> str:
    return f"{name} ends within a line, so its last number may be cut short. If it is whole, end it with a line break."


def require_plain_name(name: FileName) -> str:
    """SimpleITK takes no other."""
    if any("\ud800" <= letter <= "\udfff" for letter in str(name)):
        raise InputError(f"The name of {name} is not UTF-8, which ITK needs for its format. Rename it.")
    return str(name)


def gist_of(error: BaseException) -> str:
    """ITK's messages start with a place in its source, and may go on to list all that it knows."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [type(error).__name__]
    return lines[len(lines) > 1 and lines[0].startswith("Exception thrown")].rpartition("): ")[2][:200]


@contextmanager
def blaming(name: str) -> Iterator[None]:
    """For calls to a library, which may raise or warn of anything on a bad file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except (InputError, MemoryError, ImportError):
        raise
    except Exception as error:
        raise damaged(name, f'the reader said "{gist_of(error)}"') from None


def too_few_pixels(name: str) -> InputError:
    return damaged(name, "it holds fewer pixels than its header claims")


def read_array(file: IO[bytes], name: str, size: list[int], dtype: np.dtype[Any]) -> NDArray[Any]:
    values = np.empty(size[::-1], dtype)
    raw, block = values.reshape(-1).view(np.uint8), 2**20
    with blaming(name):
        # gzip makes a copy of all that it is asked for at once.
        count = sum(file.readinto(raw[at : at + block]) for at in range(0, raw.size, block))  # type: ignore[attr-defined]
    if count < raw.size:
        raise too_few_pixels(name)
    return values


def scaled(values: NDArray[Any], slope: float, intercept: float) -> NDArray[Any]:
    if (slope, intercept) == (1, 0):
        return values
    result = np.empty(values.shape, scaled_type(values.dtype, slope, intercept))
    for stored, plane in zip(values, result, strict=True):
        plane[...] = stored.astype(np.float64) * slope + intercept
    return result


def scaled_type(dtype: np.dtype[Any], slope: float, intercept: float) -> np.dtype[Any]:
    return dtype if (slope, intercept) == (1, 0) or dtype.str[1:] == "f8" else np.dtype(np.float32)
