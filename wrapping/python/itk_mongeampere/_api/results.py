"""What the solvers return."""

from __future__ import annotations

import time
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._images.grids import Affine, Grid, Volume, homogeneous, real_type
from .._images.toolkits import Image, image_of, new_image
from .._images.transforms import transform_of_affine, transform_of_field
from .._io.reading import FileName
from .inputs import load, load_field
from .resampling import resampled

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class ConvergenceError(RuntimeError):
    """The solver failed. `diagnostics` has the keys of the command line's report."""

    def __init__(self, message: str, diagnostics: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.diagnostics = diagnostics or {}


def judged(diagnostics: dict[str, Any], started: float, best_effort: bool) -> dict[str, Any]:
    diagnostics = {**diagnostics, "seconds": time.perf_counter() - started}
    for message in diagnostics["warnings"]:
        warnings.warn(message, stacklevel=3)
    if not diagnostics["converged"] and not best_effort:
        raise ConvergenceError(diagnostics["message"], diagnostics)
    return diagnostics


def summary_of(report: Mapping[str, Any], with_time: bool = True) -> str:
    """One sentence on any solver's diagnostics. A figure's leaves the time out, so that one result gives one file."""
    figures = {
        "residual": "residual {:.4g}",
        "mass_defect": "mass defect {:.2%}",
        "similarity_before": "similarity {:.4g} before",
        "similarity_after": "{:.4g} after",
        "min_jacobian": "least Jacobian {:.4g}",
        "max_jacobian": "greatest {:.4g}",
        "wasserstein_distance": "Wasserstein distance {:.4g} mm",
    }
    if report.get("incompressible_error"):
        figures["incompressible_error"] = "mean |log J| where incompressible {:.4g}"
    if report.get("missing_tissue", "none") != "none":
        figures["missing_tissue"] = "a blank region taken for missing tissue ({})"
    if report.get("rescan"):
        figures["rescan"] = "taken for one person with little change"
    outcome = "Converged" if report["converged"] else f"Not converged ({report['outcome']})"
    costs = [f"{report['cycles']} cycle{'s' * (report['cycles'] != 1)}"] if "cycles" in report else []
    cost = " and ".join(costs + [f"{report['seconds']:.3g} s"] * with_time)
    start = f" from the start '{report['start']}'" if "start" in report else ""
    found = ", ".join(form.format(report[key]) for key, form in figures.items() if key in report)
    return f"{outcome}{cost and f' in {cost}'}{start}: {found}.".replace("-0.00%", "0.00%")


class _Result:
    def __init__(self, diagnostics: dict[str, Any]) -> None:
        self.diagnostics = diagnostics
        """The keys of the command line's report."""
        self.converged: bool = diagnostics["converged"]
        self.outcome: str = diagnostics["outcome"]
        self._images: dict[str, tuple[Grid, bool, Image]] = {}

    def __repr__(self) -> str:
        return f"<{type(self).__name__}. {summary_of(self.diagnostics)}>"

    def _volume(self, name: str) -> Volume:
        """One of the images that have been made, whose pixels it borrows."""
        grid, is_field, image = self._images[name]
        return replace((load_field if is_field else load)(image, "the result"), grid=grid)

    def __getstate__(self) -> dict[str, Any]:
        # As arrays: the toolkits' own pickles lose the start index or the pixel type.
        return {**self.__dict__, "_images": {name: self._volume(name) for name in self._images}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        images = {name: (each.grid, each.is_field, image_of(each)) for name, each in state["_images"].items()}
        self.__dict__.update(state, _images=images)


class _IteratedResult(_Result):
    @property
    def cycles(self) -> int:
        """How many cycles the solver took."""
        return int(self.diagnostics["cycles"])

    @property
    def residual(self) -> float:
        """How far it was from a solution at the end."""
        return float(self.diagnostics["residual"])


class DirichletResult(_IteratedResult):
    """The solution of a Dirichlet problem, with its diagnostics."""

    def __init__(self, diagnostics: dict[str, Any], grid: Grid, potential: Image) -> None:
        super().__init__(diagnostics)
        self._images["potential"] = (grid, False, potential)

    @property
    def potential(self) -> Image:
        """The convex solution."""
        return self._images["potential"][2]


@dataclass(frozen=True)
class Problem:
    """What a field was found for."""

    first: Volume
    second: Volume
    threads: int
    window: Sequence[float] | None = None
    conserves_mass: bool = False
    masks: Sequence[Volume | None] = (None, None)

    def with_own_pixels(self) -> Problem:
        """The caller may change or free an image before an output is asked for."""

        def own(volume: Volume) -> Volume:
            return volume if volume.grid.kind == "volume" else replace(volume, pixels=volume.pixels.copy())

        masks = [mask and own(mask) for mask in self.masks]
        return replace(self, first=own(self.first), second=own(self.second), masks=masks)

    def warped(
        self,
        link: Volume | Affine,
        mode: str | None = None,
        outside: float | None = None,
        interpolation: str = "linear",
    ) -> Volume:
        """The second image on the first one's grid."""
        mode = mode or ("mass" if self.conserves_mass else "intensity")
        dtype, image, lowest = real_type(self.first, self.second), self.second, 0.0
        if self.conserves_mass and mode == "mass" and self.window:
            # The mass is what lies above the window's lower bound.
            lowest, highest = self.window
            image = replace(image, pixels=np.clip(image.pixels.astype(dtype), lowest, highest) - dtype(lowest))
            outside = None if outside is None else float(np.clip(outside, lowest, highest)) - lowest
        pixels = resampled(image, [link], self.first.grid, self.threads, interpolation, mode, outside, dtype)
        pixels += lowest
        return Volume(pixels, self.first.grid, "the warped image")


class _FieldResult(_Result):
    """A displacement field. Each image is of its input's kind, and is computed when first used or when pickled."""

    _outputs: ClassVar[list[_core.OutputRow]]
    # Why the solver had no such image, which a pickled result cannot ask it.
    _lacking: Mapping[int, str] = {}

    def __init_subclass__(cls) -> None:
        """Make a property of each row in the core's table of outputs."""
        for number, row in enumerate(vars(cls).get("_outputs", ())):
            setattr(cls, row.attribute, property(partial(cls._image, number=number), doc=f"{row.help}."))

    if TYPE_CHECKING:

        def __getattr__(self, output: str) -> Image: ...

    def __init__(
        self,
        diagnostics: dict[str, Any],
        solved: _core.TransportMap | _core.Registration | _core.PrescribedField,
        problem: Problem,
    ) -> None:
        super().__init__(diagnostics)
        self.min_jacobian: float = diagnostics["min_jacobian"]
        self._solved, self._problem = solved, problem

    def _made(self, number: int) -> Image:
        row, images = self._outputs[number], (self._problem.first, self._problem.second)

        def fill(output: NDArray[Any]) -> None:
            for message, kind in self._solved.write(number, output, self._problem.threads):
                self.diagnostics["warnings"].append(message)
                self.diagnostics["warning_kinds"].append(kind)
                warnings.warn(message, stacklevel=5)

        if number in self._lacking:
            raise _core.OptionConflict(self._lacking[number])
        dtype = np.float64 if row.always_double else real_type(*images)
        return new_image(images[row.side].grid, dtype, row.is_field, fill)

    def _image(self, number: int) -> Image:
        row = self._outputs[number]
        if row.attribute not in self._images:
            grid = (self._problem.first, self._problem.second)[row.side].grid
            self._images[row.attribute] = (grid, row.is_field, self._made(number))
        return self._images[row.attribute][2]

    @property
    def _field(self) -> Volume:
        self._image(0)
        return self._volume(self._outputs[0].attribute)

    def __getstate__(self) -> dict[str, Any]:
        for number in range(len(self._outputs)):
            try:
                self._image(number)
            except _core.OptionConflict as reason:
                self._lacking = {**self._lacking, number: str(reason)}
        return {**super().__getstate__(), "_solved": None}

    @property
    def transform(self) -> Any:
        """A new DisplacementFieldTransform that resamples the target onto the source.

        It is SimpleITK's for a SimpleITK source, and otherwise ITK's. Its points are always (x, y, z).
        """
        return transform_of_field(self._field, self._problem.first.grid.kind)


class PrescriptionResult(_FieldResult, _IteratedResult):
    """A prescribed field. Each image is of its input's kind, and is computed when first used or when pickled.

    The cycles count the transports, and the residual is the mean of abs(log(J / prescribed)) where J is not free.
    """

    _outputs = _core.PrescribedField.outputs()


class _PairResult(_FieldResult):
    _linear: Affine | None = None

    def _warped(self, mode: str | None = None, outside: float | None = None) -> Volume:
        return self._problem.warped(self._field, mode, outside)

    @property
    def warped(self) -> Image:
        """The second image, resampled onto the first. It keeps its total if mass is conserved, and else its values."""
        if "warped" not in self._images:
            self._images["warped"] = (self._problem.first.grid, False, image_of(self._warped()))
        return self._images["warped"][2]

    def plot(
        self, path: FileName | None = None, *, window: Sequence[float] | None = None, jacobian: float | None = None
    ) -> Figure:
        """Draw slices before and after, the deformed grid and the Jacobian, and return the Matplotlib figure.

        Args:
            path: A .png, .pdf or .svg to save it as.
            window: The values to draw black and white. By default they suit the image.
            jacobian: Fixes the colours, so that runs compare: 2 spans Jacobians from 1/2 to 2.
        """
        from .._figures.pairs import draw_registration, draw_transport
        from .._figures.sheet import save
        from .._figures.style import Style

        style, title = Style(window, jacobian), summary_of(self.diagnostics, with_time=False)
        if self._linear is None:
            return save(draw_transport(self._problem, self._field, style, title), path)
        return save(draw_registration(self._problem, self._field, self._linear, style, title), path)


class TransportResult(_PairResult, _IteratedResult):
    """A transport map. Each image is of its input's kind, and is computed when first used or when pickled."""

    _outputs = _core.TransportMap.outputs()

    def __init__(self, diagnostics: dict[str, Any], solved: _core.TransportMap, problem: Problem) -> None:
        super().__init__(diagnostics, solved, problem)
        self.mass_defect: float = diagnostics["mass_defect"]
        self.wasserstein_distance: float = diagnostics["wasserstein_distance"]
        self.method: str = diagnostics["method"]


def linear_map_of(solved: _core.Registration, dimension: int) -> Affine:
    matrix, offset = solved.linear_transform()
    return homogeneous(np.array(matrix)[:dimension, :dimension], offset[:dimension])


class RegistrationResult(_PairResult):
    """A registration. Each image is of its input's kind, and is computed when first used or when pickled."""

    _outputs = _core.Registration.outputs()
    _linear: Affine

    def __init__(self, diagnostics: dict[str, Any], solved: _core.Registration, problem: Problem) -> None:
        super().__init__(diagnostics, solved, problem)
        self.start: str = diagnostics["start"]
        self.similarity_before: float = diagnostics["similarity_before"]
        self.similarity_after: float = diagnostics["similarity_after"]
        self.similarity_linear: float = diagnostics["similarity_linear"]
        self.missing_tissue: str = diagnostics["missing_tissue"]
        self.max_jacobian: float = diagnostics["max_jacobian"]
        self.incompressible_error: float = diagnostics["incompressible_error"]
        self._linear = linear_map_of(solved, problem.first.grid.dimension)

    @property
    def linear_transform(self) -> Any:
        """A new AffineTransform with the rigid or affine part of the field, of the same toolkit as `transform`."""
        return transform_of_affine(self._linear, self._problem.first.grid.kind)
