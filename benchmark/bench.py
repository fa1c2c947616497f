"""Measure speed, memory and accuracy, beside other tools in the same run. Keep the machine quiet meanwhile."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import accuracy
import anatomy
import bodies
import exactness
import limits
import modalities
import morphometry
import random_registrations
import rivals
import robustness
import series
import speed
import studies
import transport_share
import volume_change
import warping
from report import ROOT, Report

PARTS = (
    "speed",
    "limits",
    "peers",
    "exactness",
    "accuracy",
    "bodies",
    "modalities",
    "random-registrations",
    "register-time",
    "robustness",
    "mismatches",
    "capture",
    "morphometry",
    "warp",
    "series",
    "studies",
    *volume_change.PARTS,
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--largest", type=int, default=512, help="the side of the largest cube [512: about 12 GB]")
    parser.add_argument("--peer-size", type=int, default=48, help="the side of the cube that the peers solve [48]")
    parser.add_argument("--update-docs", action="store_true", help="rewrite the tables and pictures in docs/")
    arguments = parser.parse_args()
    report = Report(ROOT / "build/bench", arguments.update_docs)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if "speed" in arguments.only:
            speed.measure(report, folder, arguments.largest)
        if "limits" in arguments.only:
            limits.measure(report, folder)
        if "peers" in arguments.only:
            rivals.measure(report, folder, arguments.peer_size)
        if "exactness" in arguments.only:
            exactness.measure(report)
        if "accuracy" in arguments.only:
            accuracy.real_pairs(report, folder)
        if "bodies" in arguments.only:
            bodies.measure(report, folder)
        if "modalities" in arguments.only:
            modalities.measure(report, folder)
        if "random-registrations" in arguments.only:
            random_registrations.measure(report, folder)
        if "register-time" in arguments.only:
            accuracy.time_beside_peers(report, folder)
        if "robustness" in arguments.only:
            robustness.measure(report, folder)
        if "mismatches" in arguments.only:
            robustness.count_mismatches(report, folder)
        if "capture" in arguments.only:
            transport_share.measure(report, folder)
        if "morphometry" in arguments.only:
            morphometry.measure(report, folder)
        if "warp" in arguments.only:
            warping.measure(report, folder)
        if "series" in arguments.only:
            series.measure(report, folder)
        if "studies" in arguments.only and anatomy.has_data():
            studies.measure(report, folder)
        for part, measure in volume_change.PARTS.items():
            if part in arguments.only and anatomy.has_data():
                measure(report, folder)
    print(f"The tables are in {report.folder}, and the pictures in {report.pictures}.")


if __name__ == "__main__":
    main()
