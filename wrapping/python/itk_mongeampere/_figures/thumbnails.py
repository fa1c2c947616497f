"""Three planes side by side, as pictures that the review page can hold within itself."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

from .._api.resampling import coarse
from .._images.grids import Volume
from .colours import SIMILARITY_COLOURS
from .planes import Plane, interest_in, planes_through
from .sheet import add_panel, mark_sides, show, show_jacobian
from .tissue import Greys, body_of, greys_of_pair

TILE_INCHES, DOTS_PER_INCH = 1.76, 100
SIMILARITY = LinearSegmentedColormap.from_list("similarity", SIMILARITY_COLOURS)


def _thumbnail(planes: Sequence[Plane], draw: Callable[[Axes, Plane], object]) -> str:
    """A JPEG in base 64."""
    figure = Figure((len(planes) * TILE_INCHES, TILE_INCHES), DOTS_PER_INCH, facecolor="black")
    side = max(max(plane.width, plane.height) for plane in planes)
    for number, plane in enumerate(planes):
        panel = add_panel(figure, (number * TILE_INCHES, 0, TILE_INCHES, TILE_INCHES), side, side)
        panel.set_axis_off()
        draw(panel, plane)
        mark_sides(panel, plane)
    figure.savefig(picture := io.BytesIO(), format="jpeg")
    return base64.b64encode(picture.getvalue()).decode()


def _alone(scan: Volume, greys: Greys) -> str:
    body = body_of(scan, greys)
    planes = planes_through(body, interest_in(scan, greys, body))
    return _thumbnail(planes, lambda panel, plane: show(panel, plane, greys.shades(plane.of(scan))))


def thumbnails_apart(scans: tuple[Volume, Volume], window: Sequence[float] | None) -> dict[str, str]:
    return dict(zip(("fixed", "moving"), map(_alone, scans, greys_of_pair(*scans, window)), strict=True))


def thumbnails_of_match(
    scans: tuple[Volume, Volume],
    field: Volume,
    similarity: Volume,
    jacobian: Volume,
    window: Sequence[float] | None,
    conserves_mass: bool,
    greatest: float,
) -> dict[str, str]:
    (fixed, moving), (own, other) = scans, greys_of_pair(*scans, window)
    body = body_of(fixed, own)
    planes = planes_through(body, interest_in(fixed, own, body))
    # A mass that is conserved thins as it spreads, and is drawn as bright on the whole as the fixed image.
    mean_change = np.average(coarse(jacobian).pixels, weights=body.pixels)

    def warped(panel: Axes, plane: Plane) -> None:
        thinning = plane.of(jacobian) / mean_change if conserves_mass else 1
        show(panel, plane, other.shades(plane.of(moving, [field])) * thinning)

    def match(panel: Axes, plane: Plane) -> None:
        show(panel, plane, np.where(plane.tissue(fixed, own, body), plane.of(similarity), np.nan), SIMILARITY)

    def change(panel: Axes, plane: Plane) -> None:
        show_jacobian(panel, plane, plane.of(jacobian), plane.tissue(fixed, own, body), greatest)

    drawn = {"warped": warped, "similarity": match, "jacobian": change}
    return {"fixed": _alone(fixed, own)} | {role: _thumbnail(planes, draw) for role, draw in drawn.items()}
