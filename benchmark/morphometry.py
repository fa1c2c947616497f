"""Geodesics and barycentres against closed forms, age from a cohort of brains, and the cost of a larger cohort."""

from __future__ import annotations

import csv
import os
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from numpy.typing import NDArray
from scipy import ndimage
from scipy.spatial.distance import pdist, squareform

import itk_mongeampere as ma
from itk_mongeampere._studies.embedding.regression import cross_validate
from processes import COMMAND, THREADS, run
from report import ROOT, Report
from shapes import BALL, BOX, ELLIPSOID, GAUSSIANS, Shape, barycenter_by_pot, bumps, mass_apart, mean_shape, write_bumps

DATA = Path(os.environ.get("MONGE_AMPERE_DATA", ROOT.parent / "shared/data"))
COHORT_SIZES = (35, 350)


def closed_forms(report: Report, folder: Path) -> None:
    rows = []
    for name, ends, draw in (
        ("two Gaussians", GAUSSIANS[:2], Shape.gaussian),
        ("a ball and an ellipsoid", (BALL, ELLIPSOID), Shape.ellipsoid),
    ):
        source, target = (draw(end, BOX) for end in ends)
        frames = dict(zip((0, 0.5, 1), ma.interpolate(source, target, (0, 0.5, 1)), strict=True))
        errors = [mass_apart(frame, draw(mean_shape(ends, (1 - t, t)), BOX)) for t, frame in frames.items()]
        lost = max(abs(frame.sum() / source.sum() - 1) for frame in frames.values())
        rows.append([f"Geodesic of {name} at 0, 0.5, 1: L1 error", ", ".join(f"{error:.3f}" for error in errors)])
        rows.append(["Its largest relative change of mass", f"{lost:.0e}"])
        pushed = ma.push_forward(source, ma.transport(source, target).displacement_field)
        rows.append(
            ["Its source, pushed all the way: L1 distance from the target", f"{mass_apart(pushed, target):.3f}"]
        )
    images = [shape.gaussian(BOX) for shape in GAUSSIANS]
    error = mass_apart(ma.barycenter(images), mean_shape(GAUSSIANS, (1, 1, 1)).gaussian(BOX))
    rows.append(["Barycentre of three Gaussians: L1 error", f"{error:.3f}"])
    error = mass_apart(ma.barycenter(images[:2], (0.7, 0.3)), ma.interpolate(images[0], images[1], 0.3))
    rows.append(["Barycentre of two, weights 0.7 and 0.3: L1 distance from the geodesic", f"{error:.3f}"])
    sheets, weights, theirs = barycenter_by_pot()
    error = mass_apart(ma.barycenter(sheets, weights), theirs)
    rows.append(["Barycentre of three 2D images: L1 distance from POT's debiased one", f"{error:.3f}"])

    family = bumps(20)
    embedding = ma.embed_cohort(write_bumps(family, folder / "family"), folder / "family_embedding")
    pairs = np.triu_indices(len(family), 1)
    true = np.array([[a.distance_to(b) for b in family] for a in family])
    worst = np.abs(embedding.distances[pairs] / true[pairs] - 1).max()
    rows.append(["20 shifted and stretched bumps: the worst error of a distance", f"{worst:.1%}"])
    rows.append(["Their variance in two components", f"{embedding.explained_variance_ratio[:2].sum():.3%}"])
    report.table("closed-forms", ["Case", "Result"], rows)


def ageing(report: Report, folder: Path) -> None:
    if not (DATA / "ageing").is_dir():
        print(f"The ageing cohort is not in {DATA}; set MONGE_AMPERE_DATA.")
        return
    with (DATA / "ageing/scans.csv").open() as table:
        scans = list(csv.DictReader(table))
    paths = [DATA / "ageing" / scan["image"] for scan in scans]
    ages = np.array([float(scan["age"]) for scan in scans])
    people = np.unique([scan["person"] for scan in scans], return_inverse=True)[1]
    embedding = ma.embed_cohort(paths, folder / "ageing")
    images = [sitk.ReadImage(path, sitk.sitkFloat32) for path in paths]

    def smoothed(width: float) -> list[NDArray[Any]]:
        sigmas = width / np.sqrt(8 * np.log(2)) / np.array(images[0].GetSpacing()[::-1])
        return [ndimage.gaussian_filter(sitk.GetArrayFromImage(image), sigmas).ravel() for image in images]

    rows = []
    for name, features in (
        ("Voxels", smoothed(0)),
        *((f"Voxels, smoothed by {width} mm FWHM", smoothed(width)) for width in (8, 16)),
        ("Fields, as in `regress`", embedding.features),
        ("Log-Jacobians", embedding.log_jacobians),
        ("Log-Jacobians, weighted by `shares`", embedding.log_jacobians * np.sqrt(embedding.shares)),
    ):
        # What `regress` runs, so that the rows differ in their features alone.
        found = cross_validate(squareform(pdist(features)), ages, people, permutations=999, seed=0)
        error = np.abs(found.predicted - ages).mean()
        rows.append([name, f"{found.correlation:.2f}", f"{error:.1f}", f"{found.p_value:.3f}"])
    report.table("ageing", ["Features", "Correlation", "Mean error, years", "p"], rows)
    embedding.draw_modes(report.folder / "ageing-modes.png")
    embedding.regress(ages, people).draw(report.folder / "ageing.png", "age")


def scaling(report: Report, folder: Path) -> None:
    """The workers are warm and belong to another process, so neither their start nor their memory is counted.

    The time is processor time, summed over the client, the scheduler and the workers. Other load hardly changes it.
    """
    from distributed import Client, LocalCluster

    paths = write_bumps(bumps(max(COHORT_SIZES)), folder / "bumps")
    rows = []
    with (
        LocalCluster(n_workers=THREADS, threads_per_worker=1, dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as watcher,
    ):

        def cluster_seconds() -> float:
            return float(time.process_time() + sum(watcher.run(time.process_time).values()))

        ma.embed_cohort(paths[:8], folder / "warm", scheduler=cluster.scheduler_address)
        for count in COHORT_SIZES:
            arguments = cluster.scheduler_address, folder / f"cohort{count}", *paths[:count]
            before = cluster_seconds()
            client = run(sys.executable, Path(__file__).with_name("embedding_client.py"), *arguments, own_clock=True)
            seconds = client.seconds + cluster_seconds() - before
            mean = run(COMMAND, "barycenter", *paths[:count], "--output", folder / "mean.nii")
            rows.append([count, 1000 * seconds / count, client.peak_bytes / 2**20, mean.peak_bytes / 2**20])
    cells = [[f"{value:.0f}" for value in row] for row in rows]
    ratios = ["Ratio", *(f"{large / small:.2f}" for small, large in zip(rows[0][1:], rows[1][1:], strict=True))]
    header = ["Subjects", "`embed_cohort`, CPU ms a subject", "Its client's peak, MiB", "Peak of `barycenter`, MiB"]
    report.table("cohort-scaling", header, [*cells, ratios])


def measure(report: Report, folder: Path) -> None:
    closed_forms(report, folder)
    ageing(report, folder)
    scaling(report, folder)
