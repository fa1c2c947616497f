"""The transport from an embedding's template to each of its subjects."""

from __future__ import annotations

import json
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._api.execution import thread_count
from ..._api.inputs import load
from ..._api.options import values_of, with_options
from ..._api.results import Problem, TransportResult, judged
from ..._images.grids import Volume
from ..._images.toolkits import Image
from ..._io.images import write_volume
from ..cohort.jobs import FIRST_COLUMNS, LAST_COLUMNS, Job, Row, Solver
from ..folder import concealed
from ..names import candidate_names

# Where the template is empty the field may fold, and the logarithm needs a bound.
LEAST_JACOBIAN = 1e-6
CUT_TISSUE = "cut_tissue"


class Mass(NamedTuple):
    """An image as a density in its own units, measured from the window's lower bound."""

    density: Volume
    total: float
    centroid: NDArray[np.float64]
    warnings: list[str]
    warning_kinds: list[str]


def mass_of(image: Volume, window: Sequence[float] | None, threads: int = 0) -> Mass:
    pixels = np.empty(image.pixels.shape)
    total, centroid, warnings, kinds = _core.write_density(image.view(), window, pixels, threads or thread_count())
    density = Volume(pixels, image.grid, image.name)
    return Mass(density, total, np.array(centroid[: image.grid.dimension]), warnings, kinds)


def mass_of_template(template: Image, window: Sequence[float] | None, threads: int = 0) -> Mass:
    """A template has been windowed already. It holds the first image's mass, and so may exceed the upper bound."""
    return mass_of(load(template, "the template"), None if window is None else (window[0], 1e300), threads)


@with_options("barycenter", only=("floor", "smooth", "tolerance", "window", "max_cycles", "max_mass_defect", "method"))
def embed(template: Image, subject: Image, *, threads: int | None = None, **options: Any) -> TransportResult:
    started, count = time.perf_counter(), thread_count(threads)
    values = values_of("barycenter", options)
    window = values.pop("window")
    target = mass_of(load(subject, "the subject"), window, count)
    f, g = mass_of_template(template, window, count).density, target.density
    solved = _core.transport(f.view(), g.view(), values, count, None)
    found = solved.diagnostics()
    cuts = _core.find_cut_tissue(g.view(), count)
    found |= {"mass": target.total, "warnings": target.warnings + cuts + found["warnings"]}
    found["warning_kinds"] = target.warning_kinds + [CUT_TISSUE] * len(cuts) + found["warning_kinds"]
    # Only their grids are of use from here on, and the outputs are to be floats.
    f, g = (replace(each, pixels=np.empty(0, np.float32)) for each in (f, g))
    return TransportResult(judged(found, started, best_effort=False), solved, Problem(f, g, count))


EMBED = Solver(
    embed,
    "barycenter",
    (
        *FIRST_COLUMNS,
        *("mass", "wasserstein_distance", "method", "cycles", "residual", "mass_defect", "min_jacobian"),
        *LAST_COLUMNS,
    ),
    bytes_per_voxel=180,
)


@dataclass(frozen=True)
class Subject(Job):
    """A pair whose source is the template, and which keeps its log-Jacobian too."""

    @property
    def log_jacobian(self) -> Path:
        return self.folder.with_name("log_jacobians") / self.field.name

    @property
    def outputs(self) -> list[Path]:
        return [*super().outputs, self.log_jacobian]

    def finished(self) -> Row | None:
        return super().finished() if self.log_jacobian.is_file() else None

    def write_images(self, result: Any) -> None:
        super().write_images(result)
        image = result.jacobian
        np.log(np.maximum(image.pixels, LEAST_JACOBIAN), out=image.pixels)
        write_volume(image, self.log_jacobian)


def _names_in(fields: Path) -> dict[str, str]:
    """By the hash of the path."""
    names = {}
    for record in sorted(fields.glob("[!.]*.json")):
        with suppress(OSError, ValueError, KeyError, TypeError):
            names[concealed(json.loads(record.read_text(encoding="utf-8"))["inputs"]["files"]["target"][0][0])] = (
                record.stem
            )
    return names


def plan_subjects(paths: Sequence[Path], template: Path, options: dict[str, Any]) -> dict[Path, Subject]:
    """A file keeps the name that it had in an earlier run, whatever has been added before it."""
    fields = template.with_name("fields")
    names = _names_in(fields)
    taken = {name.casefold() for name in names.values()}
    subjects = {}
    for path in paths:
        if (key := concealed(path)) not in names:
            names[key] = next(name for name in candidate_names(path) if name.casefold() not in taken)
            taken.add(names[key].casefold())
        subjects[path] = Subject(
            EMBED, names[key], {"source": template, "target": path}, template.parent, fields, options
        )
    return subjects
