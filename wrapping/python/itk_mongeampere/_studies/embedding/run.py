"""Transport-based morphometry: a cohort against one template, on Dask."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from ... import _core
from ..._api.inputs import is_array, is_path, load
from ..._api.options import count, values_of
from ..._images.grids import Volume
from ..._images.toolkits import Image
from ..._io.images import count_voxels
from ..._io.outputs import write_table
from ..._io.reading import FileName
from ..cluster import Cluster, Result, Task
from ..cohort.jobs import Row, complete_options, solve_jobs
from ..folder import TABLE, folder_named, is_of_another_solver, locked, refusal_to_mix, write_record
from ..names import scan_files
from ..review.run import withdraw_review, write_review
from .analysis import Features, write_arrays
from .result import Embedding
from .store import MANIFEST, OWNER, withdraw
from .subjects import CUT_TISSUE, EMBED, Subject, mass_of_template, plan_subjects
from .template import Template


@dataclass(frozen=True)
class _Study:
    template: Template
    subjects: dict[Path, Subject]
    cluster: Cluster
    on_result: Callable[[Row], None] | None

    @cached_property
    def _typical_bytes(self) -> int:
        """By the median, since one outsized file must fail alone."""
        voxels = sorted(map(count_voxels, self.subjects))
        return EMBED.bytes_per_voxel * voxels[len(voxels) // 2]

    def _on_a_worker(self, work: Callable[[int], Result]) -> Result:
        self.cluster.expect(len(self.subjects), self._typical_bytes)
        ((_, outcome),) = self.cluster.run([Task(work, self._typical_bytes)])
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def solve(self) -> dict[Path, Row]:
        table = self.template.folder / TABLE
        rows = solve_jobs(EMBED, list(self.subjects.values()), table, self.cluster, self.on_result)
        if not any(row["converged"] for row in rows):
            raise ValueError(f"No subject could be embedded. The first, {rows[0]['name']}: {rows[0]['message']}")
        return dict(zip(self.subjects, rows, strict=True))

    def is_solved(self, given: Volume | None, tolerance: float | None) -> bool:
        """With a tolerance, the template is to be the barycentre."""
        if given is not None and not self.template.holds(self.template.density_of_given(given)):
            return False
        settled = tolerance is None or self._has_barycenter(tolerance)
        return settled and all(subject.finished() for subject in self.subjects.values())

    def _has_barycenter(self, tolerance: float) -> bool:
        step = self.template.state().get("step")
        return self.template.is_barycenter_of_any(list(self.subjects)) and step is not None and step <= tolerance

    def against(self, given: Volume) -> dict[Path, Row]:
        density = self.template.density_of_given(given)
        if not self.template.holds(density):
            self._on_a_worker(partial(self.template.adopt, density))
        return self.solve()

    def against_barycenter(self, keep_position: bool, tolerance: float, most_rounds: int) -> dict[Path, Row]:
        paths = list(self.subjects)
        if self._has_barycenter(tolerance):
            return self.solve()
        if not self.template.is_barycenter_of_any(paths):
            self._on_a_worker(partial(self.template.start, paths, keep_position))
        rows: dict[Path, Row] = {}

        def solve_round(_: int) -> tuple[float, float]:
            # The round may be nearly done, but the next needs every worker.
            self.cluster.expect(len(paths), self._typical_bytes)
            rows.update(self.solve())
            fields = [self.subjects[path].field for path, row in rows.items() if row["converged"]]
            return self._on_a_worker(partial(self.template.measure_step, fields))

        def accept(number: int) -> None:
            self._on_a_worker(partial(self.template.take_step, number))

        options = self.template.barycenter_options("none", tolerance, most_rounds)
        self.template.conclude(_core.iterate_barycenter(solve_round, accept, self.template.state()["round"], options))
        return rows


def _load_template(given: Image, template: Template) -> Volume | None:
    """None for the folder's own, which is to stay as it is."""
    if is_array(given):
        raise TypeError("The template needs a place in space. Give it as an image or a path.")
    loaded = load(given, "the template")
    return None if is_path(given) and Path(given).resolve() == template.image.resolve() else loaded


def _store(
    study: _Study, files: Sequence[Path], rows: dict[Path, Row], components: int | None, **kept: bool
) -> Embedding:
    template, folder = study.template, study.template.folder
    solved = [file for file in files if rows[file]["converged"]]
    features = Features(mass_of_template(template.image, template.options["window"]), **kept)
    withdraw(folder)
    subjects, masses = [study.subjects[file] for file in solved], [rows[file]["mass"] for file in solved]
    write_arrays(folder, features, subjects, masses, components)
    manifest = {
        "format": OWNER.format,
        "options": template.options,
        **kept,
        "rows": [study.subjects[file].shown(rows[file]) for file in files],
    }
    write_record(manifest, folder / MANIFEST)
    embedding = Embedding(folder)
    header = ["name", *(f"mode_{number + 1}" for number in range(len(embedding.components)))]
    lines = ([name, *scores.tolist()] for name, scores in zip(embedding.names, embedding.scores, strict=True))
    write_table(header, lines, folder / "scores.csv")
    return embedding


def embed_cohort(
    paths: Iterable[FileName],
    folder: FileName,
    template: Image | None = None,
    *,
    keep_position: bool = True,
    keep_mass: bool = False,
    components: int | None = None,
    step_tolerance: float = 0.05,
    max_rounds: int = 30,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    progress: bool = False,
    **options: Any,
) -> Embedding:
    """Transport a template to every scan, and return the cohort as points of a linear space.

    Run it again to resume, or with more paths to add subjects: a finished template stays, and so does every field whose
    file and options are the same. A subject that fails is left out with a warning, and its row says why.
    One whose tissue is cut by a face of its image is kept, with a warning.

    Args:
        paths: The scans, on any grids.
        folder: Made if need be. The workers must see it, and the scans, under the same paths.
        template: An image or a path; by default the barycentre of the scans.
        keep_position: If False, a subject that only lies elsewhere is at distance 0.
        keep_mass: If True, the total mass is one more feature, and synthesized images vary in it.
        components: The most principal components to keep; by default all.
        step_tolerance: As in `barycenter`.
        max_rounds: As in `barycenter`.
        scheduler: The address of a Dask scheduler; by default this machine does the work.
        workers: The most subjects to run at once. Fewer run if memory is short.
        threads: For each subject; by default its share of the processors.
        on_result: Called with each new row, in every round.
        progress: True for a bar on standard error.
        options: window, tolerance, max_cycles, max_mass_defect, method, floor and smooth, as in `barycenter`.

    Raises:
        ValueError: An option, the template, the folder or every scan cannot be used.
        ConvergenceError: The barycentre did not converge.
        ConnectionError: The scheduler does not answer, or is lost. What has finished is kept.
    """
    rounds = values_of("barycenter", {"step_tolerance": step_tolerance, "max_rounds": max_rounds})
    _core.BarycenterOptions(rounds).validate(1)
    most_components = None if components is None else count("components", components)
    stored = Template(folder_named(folder), complete_options(EMBED, options))
    files = scan_files(paths)
    OWNER.require_outside(stored.folder, files)
    given = None if template is None else _load_template(template, stored)
    cluster = Cluster(scheduler, workers, threads, progress)
    with locked(stored.folder), cluster:
        stored.claim_folder()
        study = _Study(stored, plan_subjects(files, stored.image, stored.options), cluster, on_result)
        tolerance = step_tolerance if template is None else None
        if is_of_another_solver(stored.state()) and not study.is_solved(given, tolerance):
            raise refusal_to_mix(stored.folder)
        withdraw_review(stored.folder)
        if template is None:
            rows = study.against_barycenter(keep_position, step_tolerance, max_rounds)
        else:
            rows = study.solve() if given is None else study.against(given)
        write_review(stored.folder, list(study.subjects.values()), list(rows.values()), cluster)
        cluster.close()
        embedding = _store(
            study, files, rows, most_components, keep_position=bool(keep_position), keep_mass=bool(keep_mass)
        )
    for row in rows.values():
        if not row["converged"]:
            warnings.warn(f"{row['name']} is left out of the embedding. {row['message']}", stacklevel=2)
        elif CUT_TISSUE in row.get("warning_kinds", ()):
            warnings.warn(row["warnings"][row["warning_kinds"].index(CUT_TISSUE)], stacklevel=2)
    return embedding
