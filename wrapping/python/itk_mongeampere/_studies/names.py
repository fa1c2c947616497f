"""What a study calls its scans."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._api.inputs import is_path
from .._io.reading import FileName


def stem(path: Path) -> str:
    return Path(path.name.removesuffix(".gz")).stem


def scan_files(paths: Iterable[FileName]) -> list[Path]:
    given = [] if is_path(paths) else list(paths)
    if not given or not all(map(is_path, given)) or "" in given:
        raise ValueError('Give a list of one or more paths, such as sorted(Path("scans").glob("*.nii.gz")).')
    return [Path(path).absolute() for path in given]


def candidate_names(path: Path) -> Iterator[str]:
    """T1, then sub-02_T1 and so on up the folders, since many studies call every scan alike."""
    parts = [*path.parent.parts[1:], stem(path)]
    for depth in range(1, len(parts) + 1):
        yield "_".join(parts[-depth:]).lstrip(".") or "_"
    yield from (f"{parts[-1].lstrip('.')}_{number}" for number in itertools.count(2))


def distinct_names(paths: Iterable[Path]) -> dict[Path, str]:
    """The shortest that tell the files apart, whatever their order."""
    candidates = {path: candidate_names(path) for path in sorted(set(paths))}
    names = {path: next(each) for path, each in candidates.items()}
    while True:
        counts = Counter(name.casefold() for name in names.values())
        clashing = [path for path, name in names.items() if counts[name.casefold()] > 1]
        if not clashing:
            return names
        # Files that differ only in their case or their ending would clash for ever, so the first keeps its name.
        alike = {(str(path.parent).casefold(), stem(path).casefold()): path for path in clashing[::-1]}
        for path in clashing if len(alike) == len(clashing) else set(clashing) - set(alike.values()):
            names[path] = next(candidates[path])
