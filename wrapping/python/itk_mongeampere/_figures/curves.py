"""Curves through the frames of a series."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._images.series import Series

Rows = Sequence[Mapping[str, Any]]
MOST_IN_LEGEND = 12


def _draw(panels: Mapping[str, Mapping[str, Any]], times: Any, caption: str) -> Figure:
    figure = Figure((7, 0.6 + 1.8 * len(panels)), layout="constrained")
    axes = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for panel, (title, curves) in zip(axes, panels.items(), strict=True):
        for name, values in curves.items():
            panel.plot(times, values, ".-", label=name)
        panel.set_ylabel(title)
        panel.grid(alpha=0.3)
        if 1 < len(curves) <= MOST_IN_LEGEND:
            panel.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=8)
    axes[-1].set_xlabel(caption)
    return figure


def draw_motion(rows: Rows, series: Series) -> Figure:
    def column(key: str) -> Any:
        return np.array([row[key] for row in rows], float)

    panels = {
        "Shift, mm": {axis: column(f"trans_{axis}") for axis in "xyz"},
        "Turn, degrees": {axis: np.degrees(column(f"rot_{axis}")) for axis in "xyz"},
        "Framewise\ndisplacement, mm": {"": column("framewise_displacement")},
    }
    return _draw(panels, series.first_time + series.time_step * column("frame"), f"Time, {series.time_unit}")


def draw_measurements(rows: Rows) -> Figure:
    """Each label's volume and strains, from the rows of `measure`."""
    found = {(row["label"], row["frame"]): row for row in rows if row.get("label") is not None}
    labels, frames = dict.fromkeys(label for label, _ in found), range(rows[-1]["frame"] + 1)
    strains = ("radial", "circumferential", "longitudinal") if "strain_radial" in rows[0] else ("greatest", "least")
    titles = {"change_percent": "Change of\nvolume, %"} | {f"strain_{name}": f"Strain,\n{name}" for name in strains}
    panels = {
        title: {str(label): np.array([found.get((label, k), {}).get(key) for k in frames], float) for label in labels}
        for key, title in titles.items()
        if key in rows[0]
    }
    return _draw(panels, frames, "Frame")
