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

from . import _core
from ._cohort import REGISTER, plan_jobs, run_jobs
from ._cohort_cluster import LazyCluster
from ._cohort_jobs import Row, complete_options
from ._cohort_names import distinct_names
from ._cohort_records import is_of_another_solver, read_versioned, refusal_to_mix, write_record
from ._files import folder_named, write_input
from ._headers import Content
from ._images import Image, Input, Spacing, is_path, load, read_input
from ._pairs import FileName, Pair
from ._results import ConvergenceError
from ._solvers import _threads

FORMAT = 2
RECORD, LABELS, FIELDS, INPUTS = "fusion.json", "labels.nii.gz", "fields", "inputs"


def _claim_folder(folder: Path, inputs: Iterable[Image]) -> None:
    if any(is_path(each) and Path(each).resolve() == (folder / LABELS).resolve() for each in inputs):
        raise ValueError(f"The fused labels would overwrite the input {folder / LABELS}. Choose another folder.")
    if (record := read_versioned(folder / RECORD, "fusion", FORMAT)) is None:
        if found := [name for name in (LABELS, FIELDS, INPUTS, "diagnostics.csv") if (folder / name).exists()]:
            raise ValueError(f"{folder} holds {found[0]}, which is not a fusion's own. Choose another output folder.")
        folder.mkdir(parents=True, exist_ok=True)
        write_record({"format": FORMAT, "kind": "fusion", "solver_version": _core.SOLVER_VERSION}, folder / RECORD)
    elif is_of_another_solver(record):
        raise refusal_to_mix(folder)


def _file_of(image: Image, name: str, spacing: Spacing, folder: Path) -> Path:
    """Workers read files. An image in memory is stored under its digest, so that another run finds it unchanged."""
    if is_path(image):
        return Path(image).absolute()
    held = load(image, name, spacing)
    digest = hashlib.sha256(json.dumps([held.grid.as_lists(), held.pixels.dtype.str]).encode())
    digest.update(held.pixels.data)
    path = folder / INPUTS / digest.hexdigest()[:16] / f"{name.replace(' ', '_')}.mha"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        write_input(held, path)
    return path


def _checked(atlases: Iterable[tuple[Image, Image]]) -> list[tuple[Image, Image]]:
    given = [] if is_path(atlases) else list(atlases)
    if not given or not all(isinstance(each, tuple | list) and len(each) == 2 for each in given):
        raise ValueError("Give a list of one or more atlases, each as (image, labels).")
    return given


def _labels_of(atlas: tuple[Image, Image], number: int, spacing: Spacing) -> Input:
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
        _core.validate_atlas_labels(labels.view())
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
    **options: Any,
) -> tuple[Input, list[Row]]:
    """The labels, and the rows of the registrations."""
    atlases, options = _checked(atlases), complete_options(REGISTER, options)
    fixed, dtype = load(target, "the target", spacing), _type_of_labels(atlases, spacing)
    fusion = _core.LabelFusion(fixed.view(), options["window"], _threads(threads))
    with ExitStack() as stack:
        root = Path(stack.enter_context(tempfile.TemporaryDirectory())) if folder is None else folder_named(folder)
        cluster = stack.enter_context(LazyCluster(scheduler, workers, threads))
        _claim_folder(root, [target, *(each for atlas in atlases for each in atlas)])
        source = _file_of(target, "target", spacing, root)
        files = [_file_of(image, f"atlas {number}", spacing, root) for number, (image, _) in enumerate(atlases, 1)]
        names = distinct_names(files)
        jobs = plan_jobs(REGISTER, [Pair(source, file, name) for file, name in names.items()], root / FIELDS, options)
        # Earlier labels must not pass for those of a run that fails.
        stale = root / f".{LABELS}.stale"
        if (root / LABELS).exists():
            (root / LABELS).replace(stale)
        rows = run_jobs(REGISTER, jobs, root, cluster, on_result, review=folder is not None)
        cluster.close()
        fields = {row["name"]: row["field"] for row in rows if row["converged"]}
        if not fields:
            raise ConvergenceError(f"No atlas matches the target. {rows[0]['message']}", rows[0])
        # In an order of their own, so that no sum depends on the order in which they were given.
        for index in sorted(range(len(files)), key=files.__getitem__):
            if field := fields.get(names[files[index]]):
                image, labels = read_input(files[index], Content.IMAGE), _labels_of(atlases[index], index + 1, spacing)
                fusion.add(image.view(), labels.view(), read_input(field, Content.FIELD).view(), _threads(threads))
        fused = Input(np.empty(fixed.pixels.shape, dtype), fixed.grid, "the fused labels")
        fusion.write(fused.pixels, _threads(threads))
        if folder is not None:
            write_input(fused, root / LABELS)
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
    **options: Any,
) -> Image:
    """Label a scan from atlases. Each is registered to it, and its vote counts for more where it matches well.

    An atlas that cannot be registered is left out with a warning.

    Args:
        target: An itk.Image, a SimpleITK.Image, a NumPy array or a path. The labels have its kind and its grid.
        atlases: Each as (image, labels), in any pose and on any grid.
        folder: Receives labels.nii.gz, the fields, diagnostics.csv and review.html, and lets another run resume.
            Workers on other machines need one, which they see under the same path. By default nothing is kept.
        spacing: For arrays, the voxel's size along each axis of the array.
        scheduler: The address of a Dask scheduler; by default a local cluster.
        workers: The most atlases to register at once. Fewer run if memory is short.
        threads: For each atlas; by default its share of the processors.
        on_result: Called with the row of each new registration.
        options: Those of `register_cohort`.

    Raises:
        ValueError: The target, some labels, an option or the folder cannot be used.
        ConvergenceError: No atlas matches the target.
        ConnectionError: The scheduler does not answer, or is lost.
    """
    fused, rows = fuse(target, atlases, folder, spacing, scheduler, workers, threads, on_result, **options)
    for row in rows:
        for message in [f"It is left out. {row['message']}"] if not row["converged"] else row["warnings"]:
            warnings.warn(f"{row['name']}: {message}", stacklevel=2)
    return fused.grid.make(fused.pixels.dtype, False, lambda output: np.copyto(output, fused.pixels))
