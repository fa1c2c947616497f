"""What the solvers return."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _core
from ._images import Grid, Image, pixels_of


class ConvergenceError(RuntimeError):
    """The solver failed. `diagnostics` has the keys of the command line's report."""

    def __init__(self, message: str, diagnostics: dict[str, Any] | None = None) -> None:
        super().__init__(message)
        self.diagnostics = diagnostics or {}


class _Result:
    def __init__(self, diagnostics: dict[str, Any]) -> None:
        self.diagnostics = diagnostics
        """The keys of the command line's report."""
        self.converged: bool = diagnostics["converged"]
        self.outcome: str = diagnostics["outcome"]
        self._images: dict[str, tuple[Grid, bool, Image]] = {}

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.diagnostics})"

    def __getstate__(self) -> dict[str, Any]:
        # As arrays: the toolkits' own pickles lose the start index or the pixel type.
        arrays = {
            name: (grid, is_field, pixels_of(image, is_field)) for name, (grid, is_field, image) in self._images.items()
        }
        return {**self.__dict__, "_images": arrays}

    def __setstate__(self, state: dict[str, Any]) -> None:
        def restore(grid: Grid, is_field: bool, pixels: NDArray[Any]) -> tuple[Grid, bool, Image]:
            return grid, is_field, grid.make(pixels.dtype, is_field, lambda output: np.copyto(output, pixels))

        self.__dict__.update(state, _images={name: restore(*stored) for name, stored in state["_images"].items()})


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
        source: Grid,
        target: Grid,
        dtype: DTypeLike,
        threads: int,
    ) -> None:
        super().__init__(diagnostics)
        self.min_jacobian: float = diagnostics["min_jacobian"]
        self._solved = solved
        self._source = source
        self._target = target
        self._dtype = dtype
        self._threads = threads

    def _image(self, number: int) -> Image:
        row = self._outputs[number]

        def fill(output: NDArray[Any]) -> None:
            for message in self._solved.write(number, output, self._threads):
                warnings.warn(message, stacklevel=4)

        if row.attribute not in self._images:
            if number in self._lacking:
                raise _core.OptionConflict(self._lacking[number])
            grid = (self._source, self._target)[row.side]
            image = grid.make(np.float64 if row.always_double else self._dtype, row.is_field, fill)
            self._images[row.attribute] = (grid, row.is_field, image)
        return self._images[row.attribute][2]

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
        grid = self._source
        fill = partial(np.copyto, src=pixels_of(self.displacement_field, is_field=True))
        if grid.kind == "SimpleITK":
            import SimpleITK

            return SimpleITK.DisplacementFieldTransform(grid.make(np.float64, True, fill))
        import itk

        transform = itk.DisplacementFieldTransform[itk.D, grid.dimension].New()
        transform.SetDisplacementField(grid.make_itk(np.dtype(np.float64), True, fill, for_transform=True))
        return transform


class PrescriptionResult(_FieldResult, _IteratedResult):
    """A prescribed field. Each image is of its input's kind, and is computed when first used or when pickled.

    The cycles count the transports, and the residual is the mean of abs(log(J / prescribed)) where J is not free.
    """

    _outputs = _core.PrescribedField.outputs()


class TransportResult(_FieldResult, _IteratedResult):
    """A transport map. Each image is of its input's kind, and is computed when first used or when pickled."""

    _outputs = _core.TransportMap.outputs()

    def __init__(self, diagnostics: dict[str, Any], *rest: Any) -> None:
        super().__init__(diagnostics, *rest)
        self.mass_defect: float = diagnostics["mass_defect"]
        self.wasserstein_distance: float = diagnostics["wasserstein_distance"]
        self.method: str = diagnostics["method"]


class RegistrationResult(_FieldResult):
    """A registration. Each image is of its input's kind, and is computed when first used or when pickled."""

    _outputs = _core.Registration.outputs()

    def __init__(
        self,
        diagnostics: dict[str, Any],
        solved: _core.Registration,
        fixed: Grid,
        moving: Grid,
        dtype: DTypeLike,
        threads: int,
    ) -> None:
        super().__init__(diagnostics, solved, fixed, moving, dtype, threads)
        self.start: str = diagnostics["start"]
        self.similarity_before: float = diagnostics["similarity_before"]
        self.similarity_after: float = diagnostics["similarity_after"]
        self.similarity_linear: float = diagnostics["similarity_linear"]
        self.missing_tissue: str = diagnostics["missing_tissue"]
        self.max_jacobian: float = diagnostics["max_jacobian"]
        self.incompressible_error: float = diagnostics["incompressible_error"]
        self._linear = solved.linear_transform()

    @property
    def linear_transform(self) -> Any:
        """A new AffineTransform with the rigid or affine part of the field, of the same toolkit as `transform`."""
        dimension = self._source.dimension
        matrix, offset = np.array(self._linear[0])[:dimension, :dimension], self._linear[1][:dimension]
        if self._source.kind == "SimpleITK":
            import SimpleITK

            return SimpleITK.AffineTransform(matrix.ravel().tolist(), offset)
        import itk

        transform = itk.AffineTransform[itk.D, dimension].New()
        transform.SetMatrix(itk.matrix_from_array(np.ascontiguousarray(matrix)))
        transform.SetOffset(offset)
        return transform
