"""What `track` returns. The fields wait in a temporary file, so that memory does not grow with the series."""

from __future__ import annotations

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._images.grids import Affine, Volume, real_type
from .._images.series import Series
from .._images.toolkits import Image, image_of, image_of_series
from .._io.outputs import writing
from .._io.reading import FileName
from .resampling import composed, empty_field
from .results import Problem, linear_map_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOTION = ("trans_x", "trans_y", "trans_z", "rot_x", "rot_y", "rot_z")
# In mm. Power et al. (2012) count a turn as the arc on a sphere of this radius.
HEAD_RADIUS = 50


class TrackResult:
    """The motion of a series. Each image is of the reference's kind, and is computed when it is used.

    Attributes:
        rows: The table of motion, with a row for each frame, as `pandas.DataFrame` takes them.
        failed: The numbers of the frames that match nothing, from 0.
        diagnostics: The keys of the command's report. Its `frames` are the reports of `register`.
    """

    def __init__(self, series: Series, fixed: Volume, threads: int, window: Sequence[float] | None, mass: bool) -> None:
        self.rows: list[dict[str, Any]] = []
        self.failed: list[int] = []
        self.diagnostics: dict[str, Any] = {"frames": []}
        self._series, self._problem = series, Problem(fixed, fixed, threads, window, mass).with_own_pixels()
        # For each frame its linear map, or where its field starts in the file.
        self._maps: list[Affine | int | None] = []
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._last_motion: NDArray[Any] | None = None

    def __repr__(self) -> str:
        return f"<TrackResult of {len(self.rows)} frames, of which {len(self.failed)} failed>"

    def _kept(self, solved: _core.Registration) -> Affine | int:
        grid = self._problem.first.grid
        if solved.is_linear():
            return linear_map_of(solved, grid.dimension)
        field, place = empty_field(grid), self._file.tell()
        solved.write(0, field.pixels, self._problem.threads)
        with writing(f"the fields to {tempfile.gettempdir()}"):
            self._file.write(field.pixels.data)
            self._file.flush()
        return place

    def _add(self, found: dict[str, Any], solved: _core.Registration | None = None, motion: Any = None) -> None:
        row = {"frame": len(self.rows), **dict.fromkeys((*MOTION, "framewise_displacement"))}
        if solved:
            steps = np.abs(motion - (motion if self._last_motion is None else self._last_motion))
            row |= dict(zip(MOTION, motion.tolist(), strict=True))
            row["framewise_displacement"] = float(steps[:3].sum() + HEAD_RADIUS * steps[3:].sum())
            self._last_motion = motion
        self.failed += [] if found["converged"] else [len(self.rows)]
        self.rows.append(row | {"similarity": found.get("similarity_after"), "outcome": found["outcome"]})
        self.diagnostics["frames"].append(found)
        self._maps.append(self._kept(solved) if solved else None)

    def _finish(self, seconds: float) -> None:
        frames, message = self.diagnostics["frames"], ""
        if self.failed:
            numbers = ", ".join(map(str, self.failed))
            message = (
                f"These frames, counted from 0, were not registered: {numbers}. {frames[self.failed[0]]['message']}"
            )
        doubts = list(dict.fromkeys(text for frame in frames for text in frame["warnings"]))
        summary = {"converged": not self.failed, "failed": self.failed, "message": message, "warnings": doubts}
        self.diagnostics = summary | {"seconds": seconds, "frames": frames}

    def _field(self, frame: int) -> Volume:
        grid, kept = self._problem.first.grid, self._maps[frame]
        if isinstance(kept, np.ndarray):
            return composed([kept], grid, self._problem.threads)
        field = empty_field(grid)
        if kept is None:
            field.pixels.fill(np.nan)
        else:
            self._file.seek(kept)
            field.pixels.ravel()[:] = np.frombuffer(self._file.read(field.pixels.nbytes), np.float32)
        return field

    @property
    def _fields(self) -> Series:
        grid, series = self._problem.first.grid, self._series

        def stream() -> Iterator[NDArray[Any]]:
            return (self._field(frame).pixels[..., axis] for axis, frame in np.ndindex(grid.dimension, series.frames))

        timing = series.time_step, series.first_time, series.time_unit
        return Series(
            grid,
            "the fields",
            np.dtype(np.float32),
            stream,
            None,
            series.frames,
            grid.dimension,
            *timing,
            to_lps=np.eye(3),
        )

    def _warped(self, interpolation: str = "linear") -> Series:
        fixed = self._problem.first

        def stream() -> Iterator[NDArray[Any]]:
            for number, (frame, kept) in enumerate(zip(self._series.each_frame(), self._maps, strict=True)):
                if kept is None:
                    yield np.full(fixed.pixels.shape, np.nan, dtype)
                else:
                    link = kept if isinstance(kept, np.ndarray) else self._field(number)
                    yield (
                        replace(self._problem, second=frame.as_scalar())
                        .warped(link, interpolation=interpolation)
                        .pixels
                    )

        dtype = np.dtype(np.float64 if self._series.dtype == np.float64 else real_type(fixed))
        return replace(self._series, grid=fixed.grid, dtype=dtype, stream=stream, array=None)

    @property
    def fields(self) -> Image:
        """The series of fields: the point x of the reference is the point x + d(x) of each frame."""
        fields = self._fields
        if fields.grid.kind == "itk":
            raise TypeError("itk has no series of fields. Use field(frame), or give a SimpleITK or nibabel image.")
        return image_of_series(fields)[..., ::-1] if fields.grid.kind == "numpy" else image_of_series(fields)

    def field(self, frame: int) -> Image:
        """That of one frame."""
        return image_of(self._field(frame))

    @property
    def warped(self) -> Image:
        """The corrected series, with its time step. Each frame is resampled once."""
        return image_of_series(self._warped())

    @property
    def summed(self) -> Image:
        """The sum of the corrected frames that matched: of gates under `conserve_mass`, one image with all counts."""
        warped = self._warped()
        total = np.zeros(warped.grid.size[::-1])
        for kept, volume in zip(self._maps, warped.volumes(), strict=True):
            total += 0 if kept is None else volume
        return image_of(Volume(total.astype(warped.dtype), warped.grid, "the sum"))

    def plot(self, path: FileName | None = None) -> Figure:
        """Draw the motion against time, and return the Matplotlib figure. `path` is a .png, .pdf or .svg to save."""
        from .._figures.curves import draw_motion
        from .._figures.sheet import save

        return save(draw_motion(self.rows, self._series), path)
