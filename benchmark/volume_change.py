"""How far the Jacobian of a registration can be trusted, and what that costs: the tables of docs/volume.md."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk

import anatomy
import itk_mongeampere as ma
import volume_cases as cases
from judges import Image
from processes import COMMAND, run, run_peer
from report import Report
from volumes import DATA, write_all

BRAINS = (1006, 1128, 1002, 1000)
"""The defaults were chosen on the first, and on the real rescan."""
LOSS = 0.05
PEERS = {"greedy": "greedy", "greedy-stiff": "greedy, `-s 6vox 2vox`", "ants": "ANTs SyN"}

Registration = Callable[[Image, Image], Image]


def _ours(**options: Any) -> Registration:
    return lambda fixed, moving: ma.register(fixed, moving, **options).displacement_field


def atrophy(report: Report, _: Path) -> None:
    def cell(brain: int, noise: float) -> str:
        found = cases.Person(DATA, brain, 20, noise).visits(LOSS).judge(_ours(longitudinal=True))
        return f"{found.share:.0f}; {found.false_change:.2f}; {found.error:.1f}"

    rows = [[brain, *(cell(brain, noise) for noise in (0.01, 0.03, 0.05))] for brain in BRAINS]
    report.table("atrophy", ["Brain", "1% of noise", "3%", "5%"], rows)


def rescan_beside_peers(report: Report, folder: Path) -> None:
    """The peers are slow, so their figures are kept in the report's folder. Delete that file to run them again."""

    def peer(tool: str) -> Registration:
        def register(fixed: Image, moving: Image) -> Image:
            run_peer(tool, *write_all(folder, fixed=fixed, moving=moving), folder / "field.nii")
            return sitk.ReadImage(folder / "field.nii")

        return register

    def cells(register: Registration) -> list[object]:
        found = visits.judge(register)
        return [f"{found.share:.0f}", f"{found.false_change:.2f}", f"{found.error:.1f}", found.folded_voxels]

    visits, kept = cases.real_visits(DATA, LOSS), report.folder / "rescan.json"
    figures = json.loads(kept.read_text(encoding="utf-8")) if kept.exists() else {}
    for tool in [tool for tool in PEERS if tool not in figures]:
        figures[tool] = cells(peer(tool))
        kept.write_text(json.dumps(figures), encoding="utf-8")
    rows = [["`register`", *cells(_ours())], *([name, *figures[tool]] for tool, name in PEERS.items())]
    columns = ["Share that shows, %", "False change, %", "Whole error, points", "Folded voxels"]
    report.table("rescan", ["Tool", *columns], rows)


def hearts(report: Report, _: Path) -> None:
    patients = sorted(path.name[:3] for path in (DATA / "hearts").glob("*_diastole.nii.gz"))
    rows = []
    for name, incompressible in (("None", False), ("`--incompressible`", True)):
        walls, dices, folds = np.transpose([cases.heartbeat(DATA, patient, incompressible) for patient in patients])
        rows.append([name, f"{walls.mean():.3f}", f"{dices.mean():.3f}", int(folds.sum())])
    report.table("hearts", ["Options", "Mean abs(log J) in the wall", "Dice", "Folded voxels"], rows)


def lungs(report: Report, _: Path) -> None:
    tissue = {"conserve_mass": True, "window": (-1000, 1000)}
    choices: dict[str, dict[str, Any]] = {
        "None": {},
        "`--symmetric`": {"symmetric": True},
        "`--conserve-mass --window -1000 1000`": tissue,
        "All three": {**tissue, "symmetric": True},
    }
    rows = []
    for name, options in choices.items():
        correlation, error, folds = cases.lungs_both_ways(DATA, **options)
        rows.append([name, f"{correlation:.3f}", f"{error:.2f}", folds])
    report.table("lungs", ["Options", "Correlation of the two orders", "Landmark error, mm", "Folded voxels"], rows)


def mass(report: Report, _: Path) -> None:
    beats = {"A contraction, with 30 counts in the brightest voxel": (0, 30), "A contraction and a twist": (0.35, 0)}
    errors = {name: cases.gate_errors(DATA, *beat) for name, beat in beats.items()}
    rows = [[name, f"{distance:.2f}", f"{log_jacobian:.3f}"] for name, (distance, log_jacobian) in errors.items()]
    report.table("gates", ["Simulated beat", "Error, mm", "Error in log J"], rows)
    lost, correlation = cases.real_gates(DATA)
    report.table(
        "real-gates", ["Counts lost or gained, %", "Correlation"], [[f"{100 * abs(lost):.2f}", f"{correlation:.3f}"]]
    )
    differences = [f"{value:.2f}" for value in cases.echo_planar_differences(DATA)]
    report.table("echo-planar", ["The means of the pairs differ by", "Their halfway images"], [differences])


def stiffness(report: Report, _: Path) -> None:
    pair = anatomy.brains(DATA)[0]
    fixed, moving = sitk.ReadImage(pair.fixed), sitk.ReadImage(pair.moving)

    def rows() -> Iterator[list[object]]:
        for value in (0.5, 1, 2, 4, 8):
            dice, folds, roughness = pair.judge(_ours(stiffness=value)(fixed, moving))
            yield [value, f"{dice:.3f}", f"{roughness:.2f}", folds]

    report.table("stiffness", ["`--stiffness`", "Dice", "Roughness", "Folded voxels"], rows())


def costs(report: Report, folder: Path) -> None:
    people = write_all(folder, one=cases.read(DATA, "brains/1000"), other=cases.read(DATA, "brains/1001"))
    visits = [DATA / f"rescan/{name}.nii.gz" for name in (1018, 1038)]
    rows = []
    for title, pair, flags in (
        ("Two people, with no option", people, ""),
        ("With `--symmetric`", people, "--symmetric"),
        ("With `--jacobian-range 0.5 2`", people, "--jacobian-range 0.5 2"),
        ("A rescan", visits, ""),
    ):
        cost = run(COMMAND, "register", *pair, "--field", folder / "field.nii", *flags.split())
        voxels = sitk.ReadImage(pair[0]).GetNumberOfPixels()
        rows.append([title, f"{1e6 * cost.seconds / voxels:.2f}", round(cost.peak_bytes / voxels)])
    report.table("volume-costs", ["Pair", "Seconds for a million voxels", "Peak bytes a voxel"], rows)


PARTS = {
    "atrophy": atrophy,
    "rescan": rescan_beside_peers,
    "hearts": hearts,
    "lungs": lungs,
    "mass": mass,
    "stiffness": stiffness,
    "volume-costs": costs,
}
