"""review.html: one page on which to check a whole study."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path

from ..._io.images import count_voxels
from ..._io.outputs import WriteError, replacing
from ..cluster import Cluster, Task
from ..cohort.jobs import Job, Row
from .cards import BYTES_PER_VOXEL, Card
from .doubts import find_doubts
from .page import SIGNATURE, opening, section

PAGE = "review.html"


def _is_foreign(page: Path) -> bool:
    try:
        with page.open(encoding="utf-8", errors="replace") as file:
            return not SIGNATURE.startswith(file.read(len(SIGNATURE)))
    except OSError as error:
        return not isinstance(error, FileNotFoundError | NotADirectoryError)


def withdraw_review(folder: Path) -> None:
    """A run that does not end must not leave the page of an earlier one."""
    if (folder / PAGE).exists() and not _is_foreign(folder / PAGE):
        (folder / PAGE).unlink()


def _draw_missing(cards: Sequence[Card], cluster: Cluster) -> None:
    tasks = [
        Task(card.draw, BYTES_PER_VOXEL * max(count_voxels(card.fixed), count_voxels(card.moving)))
        for card in cards
        if card.read() is None
    ]
    for _ in cluster.run(tasks):
        pass


def write_review(folder: Path, jobs: Sequence[Job], rows: Sequence[Row], cluster: Cluster) -> dict[str, list[str]]:
    """Return the reasons to look at each subject that has any, the most doubtful first."""
    cards = [job.card(row) for job, row in zip(jobs, rows, strict=True)]
    _draw_missing([card for card, row in zip(cards, rows, strict=True) if row["outcome"] != "error"], cluster)
    rows = [job.shown(row) for job, row in zip(jobs, rows, strict=True)]
    doubts = find_doubts(rows, [(card.read() or {}).get("measures", {}) for card in cards])
    order = sorted(range(len(rows)), key=lambda index: doubts[index].rank)
    try:
        if _is_foreign(folder / PAGE):
            raise WriteError(f"{folder / PAGE} is not a study's own, and is left as it is. Move it, and run again.")
        with replacing(folder / PAGE) as partial, partial.open("w", encoding="utf-8", errors="replace") as page:
            page.write(opening(folder.name, doubts))
            for index in order:
                page.write(section(rows[index], doubts[index], cards[index].read() or {}, cards[index].jacobian_limit))
            page.write("</main>\n</html>\n")
    except WriteError as error:
        warnings.warn(f"There is no review page. {error}", stacklevel=3)
    return {rows[index]["name"]: doubts[index].reasons for index in order if doubts[index].reasons}
