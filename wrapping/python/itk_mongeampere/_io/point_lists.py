"""What every list of points has, and those of 3D Slicer's markups and of elastix."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from .._images.grids import InputError, damaged
from .reading import millimetres_per

FRAMES = {"lps": (1.0, 1.0, 1.0), "ras": (-1.0, -1.0, 1.0)}


@dataclass
class Point:
    place: str
    """Where a message can find it, such as "line 3"."""
    stored: Sequence[float] | None
    scale: Sequence[float]
    """From the stored coordinates to LPS millimetres."""
    replace: Callable[[list[float]], None]


@dataclass
class PointList:
    points: list[Point]
    text: Callable[[], str]
    """With the coordinates that have been replaced."""
    holds_indices: bool = False
    warnings: list[str] = field(default_factory=list)


def coordinate(word: object) -> float | None:
    """A spreadsheet may write a decimal comma or a true minus sign."""
    text = str(word).strip().replace("\N{MINUS SIGN}", "-").replace(",", ".")
    is_number = re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text)
    return float(text) if is_number and math.isfinite(float(text)) else None


def spelled(value: float) -> str:
    """Beyond what a float field holds, and short of the noise of a double. Adding 0 takes the sign off a zero."""
    return f"{value + 0.0:.10g}"


def _control_points(name: str, markup: dict[str, Any], dimension: int) -> Iterator[Point]:
    """Slicer's schema has LPS and millimetres by default. A unit is a word, or a code that starts with that word."""
    frame, unit = str(markup.get("coordinateSystem", "lps")).strip().lower(), markup.get("coordinateUnits") or "mm"
    if frame not in FRAMES or not (millimetres := millimetres_per(unit[0] if isinstance(unit, list) else unit)):
        raise InputError(
            f"{name} declares the coordinate system '{frame}' and the unit '{unit}'. Save the points in RAS or LPS mm."
        )
    scale = [millimetres * sign for sign in FRAMES[frame]]
    for number, control in enumerate(markup.get("controlPoints", []), 1):
        position, stored = control.get("position"), None
        if position and control.get("positionStatus") not in ("undefined", "missing"):
            stored = [value for value in map(coordinate, position) if value is not None]
            if not len(stored) == len(position) == 3:
                raise InputError(f"{name}, point {number}: the position is not three finite numbers. Correct it.")

        def replace(values: list[float], position: list[float] = position) -> None:
            position[:dimension] = [float(spelled(value)) for value in values]

        yield Point(f"point {number}", stored and stored[:dimension], scale, replace)


def read_markups(name: str, text: str, dimension: int) -> PointList:
    try:
        document = json.loads(text)
        markups = document["markups"]
        points = [point for markup in markups for point in _control_points(name, markup, dimension)]
    except (json.JSONDecodeError, RecursionError) as error:
        raise damaged(name, f"its JSON breaks off ({error})") from None
    except (KeyError, TypeError, AttributeError):
        raise InputError(f"{name} is JSON, but holds no markups. Give a .mrk.json of 3D Slicer, or a table.") from None

    def rewritten() -> str:
        if any(markup.get("type") in ("ROI", "Plane") for markup in markups):
            raise InputError(f"{name} holds a box or a plane, which would not move with its points. Save points alone.")
        return json.dumps(document, indent=4, ensure_ascii=False) + "\n"

    return PointList(points, rewritten)


def _point_in_line(name: str, lines: list[str], number: int, span: tuple[int, int], dimension: int) -> Point:
    line, (begin, end) = lines[number], span
    words = line[begin:end].split()
    stored = [value for word in words if "," not in word and (value := coordinate(word)) is not None]
    if not len(stored) == len(words) == dimension:
        raise InputError(
            f"{name}, line {number + 1}: the field is {dimension}D, and this is not {dimension} finite numbers. "
            "Part them with blanks, and use decimal points."
        )

    def replace(values: list[float]) -> None:
        new = map(spelled, values)
        lines[number] = line[:begin] + re.sub(r"\S+", lambda _: next(new), line[begin:end]) + line[end:]

    return Point(f"line {number + 1}", stored, FRAMES["lps"], replace)


def read_elastix_list(name: str, text: str, dimension: int) -> PointList | None:
    lines = text.splitlines(keepends=True)
    bare = {number: body for number, line in enumerate(lines) if (body := re.split("#|//", line)[0].rstrip())}
    numbers = list(bare)
    first, second = [*(bare[number].strip() for number in numbers[:2]), "", ""][:2]
    if first.startswith("Point") and "InputIndex" in first:
        spans = {number: re.search(r"OutputPoint\s*=\s*\[(.*?)\]", line) for number, line in bare.items()}
        if cut := [number for number, found in spans.items() if not found]:
            raise damaged(name, f"line {cut[0] + 1} has no whole OutputPoint")
        points = [_point_in_line(name, lines, n, found.span(1), dimension) for n, found in spans.items() if found]
        stale = f"Of {name}, only each OutputPoint counts, and not the indices or the deformation."
        return PointList(points, lambda: "".join(lines), warnings=[stale])
    # The word may be left out, and elastix then takes indices.
    is_named = first.lower() in ("point", "index")
    count = second if is_named else first
    if not count.isdecimal() or not (is_named or (second and coordinate(second.split()[0]) is not None)):
        return None
    points = [_point_in_line(name, lines, n, (0, len(bare[n])), dimension) for n in numbers[1 + is_named :]]
    if int(count) != len(points):
        raise InputError(
            f"{name} announces {count} points and holds {len(points)}. Correct the count, or copy it again."
        )
    lines[numbers[0]] = lines[numbers[0]].replace(first, "point", 1) if is_named else f"point\n{lines[numbers[0]]}"
    return PointList(points, lambda: "".join(lines), holds_indices=first.lower() != "point")
