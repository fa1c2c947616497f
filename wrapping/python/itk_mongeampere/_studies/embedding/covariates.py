"""What is known of an embedding's subjects, as a user gives it: their values, and who is who."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..cohort.jobs import Row
from .regression import Numbers, Reals

LEAST_PEOPLE = 5


def _is_missing(entry: Any) -> bool:
    try:
        return entry is None or bool(entry != entry or entry in ("", np.inf, -np.inf))
    except TypeError:  # The NA of pandas is neither true nor false.
        return True


def _of_subjects(what: str, given: ArrayLike, rows: Sequence[Row]) -> list[Any]:
    """One entry for each subject that converged, from one for each of those or for each path."""
    entries = np.where(np.ma.getmask(given), None, np.asarray(given, dtype=object))  # type: ignore[call-overload]
    kept = [number for number, row in enumerate(rows) if row["converged"]]
    if entries.shape == (len(rows),):
        entries = entries[kept]
    elif entries.shape != (len(kept),):
        either = "" if len(kept) == len(rows) else f" or of the {len(kept)} subjects that converged"
        raise ValueError(
            f"{what} must be a list with one entry for each of the {len(rows)} paths{either}, "
            f"not of shape {entries.shape}."
        )
    if missing := [rows[number]["name"] for number, entry in zip(kept, entries, strict=True) if _is_missing(entry)]:
        others = f" and {len(missing) - 1} more" if len(missing) > 1 else ""
        raise ValueError(
            f"{what} is missing or not finite for {missing[0]}{others}. "
            "Fill it in, or run embed_cohort again without those scans: nothing is solved again."
        )
    return list(entries)


def people_of(groups: ArrayLike | None, rows: Sequence[Row]) -> Numbers:
    """Numbered as they first appear. A file that is listed twice is one person's in any case."""
    names = _of_subjects("groups", [row["name"] for row in rows] if groups is None else groups, rows)
    numbers = {name: number for number, name in enumerate(dict.fromkeys(names))}
    if len(numbers) < LEAST_PEOPLE:
        raise ValueError(
            f"A regression needs at least {LEAST_PEOPLE} people, not {len(numbers)}."
            + ("" if groups is None else " groups says whose each scan is; the groups to compare go in values.")
        )
    return np.array([numbers[name] for name in names])


def values_and_labels(values: ArrayLike, people: Numbers, rows: Sequence[Row]) -> tuple[Reals, tuple[str, ...]]:
    """Numbers stay as they are, and have no labels. Two labels become 0 and 1, in sorted order."""
    entries = _of_subjects("values", values, rows)
    labels: tuple[str, ...] = ()
    if all(isinstance(entry, Real) and not isinstance(entry, bool) for entry in entries):
        numbers = np.array(entries, float)
    else:
        labels = tuple(sorted(set(map(str, entries))))
        if len(labels) > 2:
            raise ValueError(
                f"values has {len(labels)} labels, such as {labels[0]!r}. Give two labels, or convert them to numbers."
            )
        numbers = np.array([labels.index(str(entry)) for entry in entries], float)
    distinct = np.unique(numbers)
    if len(distinct) == 1:
        raise ValueError(f"values is {entries[0]} for every subject, so there is nothing to predict.")
    if len(distinct) == 2 and min(len(set(people[numbers == value])) for value in distinct) < 2:
        raise ValueError("One of the two values is only one person's, and cannot be learnt without them. Add people.")
    return numbers, labels
