"""Labelling a scan from atlases: they are registered on Dask as a cohort, and then vote in turn."""

from __future__ import annotations

import hashlib
import json
import tempfile
import warnings
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from .. import _core
from .._api.execution import thread_count
from .._api.inputs import Spacing, is_path, load
from .._api.results import ConvergenceError
from .._images.grids import Volume
from .._images.toolkits import Image, image_of
from .._io.images import open_image, write_volume
from .._io.outputs import WriteError
from .._io.reading import FileName
from .cluster import Cluster
from .cohort.jobs import Row, complete_options
from .cohort.pairs import Pair
from .cohort.run import REGISTER, plan_jobs, run_jobs
from .folder import TABLE, Owner, folder_named, is_of_another_solver, locked, make_folder, refusal_to_mix
from .names import distinct_names

LABELS, FIELDS, INPUTS = "labels.nii.gz", "fields", "inputs"
OWNER = Owner("fusion", "fusion.json", 2, (LABELS, FIELDS, INPUTS, TABLE))


def _file_of(image: Image, name: str, spacing: Spacing, folder: Path) -> Path:
    """Workers read files. An image in memory is stored under its digest, so that another run finds it unchanged."""
    if is_path(image):
        return Path(image).absolute()
    held = load(image, name, spacing)
    digest = hashlib.sha256(json.dumps([held.grid.as_lists(), held.pixels.dtype.str]).encode())
    digest.update(held.pixels.data)
    path = folder / INPUTS / digest.hexdigest()[:16] / f"{name.replace(' ', '_')}.mha"
    if not path.exists():
        make_folder(path.parent)
        write_volume(held, path)
    return path


def _checked(atlases: Iterable[tuple[Image, Image]]) -> list[tuple[Image, Image]]:
    given = [] if is_path(atlases) else list(atlases)
    if not given or not all(isinstance(each, tuple | list) and len(each) == 2 for each in given):
        raise ValueError("Give a list of one or more atlases, each as (image, labels).")
    return given


def _labels_of(atlas: tuple[Image, Image], number: int, spacing: Spacing) -> Volume:
    """An array of labels lies where its atlas does."""
    name = f"the labels of atlas {number}"
    if is_path(atlas[1]):
        return load(atlas[1], name, spacing)
    return load(atlas[1], name, spacing, like=load(atlas[0], f"atlas {number}", spacing))


def _type_of_labels(atlases: Sequence[tuple[Image, Image]], spacing: Spacing) -> np.dtype[Any]:
    """This checks them all, before any time is spent on registration."""
    types = []
    for number, atlas in enumerate(atlases, 1):
        labels = _labels_of(atlas, number, spacing)
        try:
            image = load(atlas[0], f"atlas {number}", spacing)
        except ValueError:
            # Its registration will say why it is left out.
            image = labels
        _core.validate_atlas(image.view(), labels.view())
        types.append(labels.pixels.dtype)
    return np.result_type(*types)


def fuse(
    target: Image,
    atlases: Iterable[tuple[Image, Image]],
    folder: FileName | None,
    spacing: Spacing = None,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    progress: bool = False,
    **options: Any,
) -> tuple[Volume, list[Row]]:
    """The labels, and the rows of the registrations."""
    atlases, options = _checked(atlases), complete_options(REGISTER, options)
    fixed, dtype = load(target, "the target", spacing), _type_of_labels(atlases, spacing)
    fusion = _core.LabelFusion(fixed.view(), options["window"], thread_count(threads))
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory())) if folder is None else folder_named(folder)
        stack.enter_context(locked(root))
        cluster = stack.enter_context(Cluster(scheduler, workers, threads, progress))
        OWNER.require_outside(root, map(Path, filter(is_path, [target, *(each for pair in atlases for each in pair)])))
        if is_of_another_solver(OWNER.claim(root)):
            raise refusal_to_mix(root)
        source = _file_of(target, "target", spacing, root)
        files = [_file_of(image, f"atlas {number}", spacing, root) for number, (image, _) in enumerate(atlases, 1)]
        names = distinct_names(files)
        jobs = plan_jobs(
            REGISTER, [Pair(source, file, name) for file, name in names.items()], root, root / FIELDS, options
        )
        # Earlier labels must not pass for those of a run that fails.
        stale = root / f".{LABELS}.stale"
        if (root / LABELS).exists():
            (root / LABELS).replace(stale)
        rows = run_jobs(REGISTER, jobs, root, cluster, on_result, review=folder is not None)
        cluster.close()
        if unwritten := [row for row in rows if row.get("cannot_write")]:
            raise WriteError(unwritten[0]["message"])
        fields = {row["name"]: row["field"] for row in rows if row["converged"]}
        if not fields:
            raise ConvergenceError(f"No atlas matches the target. {rows[0]['message']}", rows[0])
        # In an order of their own, so that no sum depends on the order in which they were given.
        for index in sorted(range(len(files)), key=files.__getitem__):
            if field := fields.get(names[files[index]]):
                image, labels = open_image(files[index]).as_scalar(), _labels_of(atlases[index], index + 1, spacing)
                fusion.add(image.view(), labels.view(), open_image(field).as_field().view(), thread_count(threads))
        fused = Volume(np.empty(fixed.pixels.shape, dtype), fixed.grid, "the fused labels")
        fusion.write(fused.pixels, thread_count(threads))
        if folder is not None:
            write_volume(fused, root / LABELS)
            stale.unlink(missing_ok=True)
    return fused, rows


def fuse_labels(
    target: Image,
    atlases: Iterable[tuple[Image, Image]],
    folder: FileName | None = None,
    *,
    spacing: Spacing = None,
    scheduler: str | None = None,
    workers: int | None = None,
    threads: int | None = None,
    on_result: Callable[[Row], None] | None = None,
    progress: bool = False,
    **options: Any,
) -> Image:
    """Label a scan from atlases. Each is registered to it, and its vote counts for more where it matches well.

    An atlas that cannot be registered is left out with a warning.

    Args:
        target: An image of itk, SimpleITK or nibabel, an array or a path. The labels have its kind and its grid.
        atlases: Each as (image, labels), in any pose and on any grid.
        folder: Receives labels.nii.gz, the fields, diagnostics.csv and review.html, and lets another run resume.
            Workers on other machines need one, which they see under the same path. By default nothing is kept.
        spacing: For arrays, the voxel's size along each axis of the array.
        scheduler: The address of a Dask scheduler; by default this machine does the work.
        workers: The most atlases to register at once. Fewer run if memory is short.
        threads: For each atlas; by default its share of the processors.
        on_result: Called with the row of each new registration.
        progress: True for a bar on standard error.
        options: Those of `register_cohort`.

    Raises:
        ValueError: The target, some labels, an option or the folder cannot be used.
        ConvergenceError: No atlas matches the target.
        ConnectionError: The scheduler does not answer, or is lost.
    """
    fused, rows = fuse(target, atlases, folder, spacing, scheduler, workers, threads, on_result, progress, **options)
    for row in rows:
        for message in [f"It is left out. {row['message']}"] if not row["converged"] else row["warnings"]:
            warnings.warn(f"{row['name']}: {message}", stacklevel=2)
    return image_of(fused)
