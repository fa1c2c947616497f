from collections.abc import Callable, Sequence
from typing import Any

from numpy.typing import NDArray

class ImageView:
    def __init__(
        self,
        pixels: NDArray[Any],
        dimension: int,
        size: Sequence[int],
        origin: Sequence[float],
        spacing: Sequence[float],
        direction: Sequence[Sequence[float]],
        start: Sequence[int],
        name: str,
        /,
    ) -> None: ...

class TransportOptions:
    floor: float
    smooth: float | None
    tolerance: float
    reach: float | None
    max_cycles: int
    max_mass_defect: float
    def set_alignment(self, word: str, /) -> None: ...
    def set_method(self, word: str, /) -> None: ...
    def set_window(self, lower: float, upper: float, /) -> None: ...
    def set_initial_transform(self, matrix: Sequence[Sequence[float]], offset: Sequence[float], /) -> None: ...

class TransportMap:
    def diagnostics(self) -> dict[str, Any]: ...
    def write_displacement_field(self, output: NDArray[Any], threads: int, /) -> None: ...
    def write_inverse_field(self, output: NDArray[Any], threads: int, /) -> int: ...
    def write_potential(self, output: NDArray[Any], threads: int, /) -> None: ...
    def write_jacobian(self, output: NDArray[Any], threads: int, /) -> None: ...
    def write_mass_change(self, output: NDArray[Any], threads: int, /) -> None: ...

class RegistrationOptions:
    def __init__(self, transport: TransportOptions, model: str, use_transport: bool, /) -> None: ...

class Registration:
    def diagnostics(self) -> dict[str, Any]: ...
    def linear_transform(self) -> tuple[list[list[float]], list[float]]: ...
    def write_displacement_field(self, output: NDArray[Any], threads: int, /) -> None: ...
    def write_inverse_field(self, output: NDArray[Any], threads: int, /) -> int: ...
    def write_jacobian(self, output: NDArray[Any], threads: int, /) -> None: ...
    def write_potential(self, output: NDArray[Any], threads: int, /) -> None: ...
    def write_mass_change(self, output: NDArray[Any], threads: int, /) -> None: ...

class Geodesic:
    def diagnostics(self) -> dict[str, Any]: ...
    def write_frame(self, time: float, output: NDArray[Any], threads: int, /) -> None: ...

class BarycenterOptions:
    def __init__(
        self, transport: TransportOptions, weights: Sequence[float], step_tolerance: float, max_rounds: int, /
    ) -> None: ...
    def validate(self, images: int, /) -> None: ...

def geodesic(
    source: ImageView,
    target: ImageView,
    source_mask: ImageView | None,
    target_mask: ImageView | None,
    options: TransportOptions,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> Geodesic: ...
def validate_times(times: Sequence[float], /) -> None: ...
def barycenter(
    count: int,
    load: Callable[[int], ImageView],
    output: NDArray[Any],
    options: BarycenterOptions,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> dict[str, Any]: ...
def start_barycenter(
    count: int,
    load: Callable[[int], ImageView],
    output: NDArray[Any],
    options: BarycenterOptions,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> dict[str, Any]: ...
def iterate_barycenter(
    solve: Callable[[int], tuple[float, float]],
    accept: Callable[[int], None],
    first: int,
    options: BarycenterOptions,
    /,
) -> dict[str, Any]: ...
def advance_barycenter(
    guess: ImageView, mean_field: ImageView, output: NDArray[Any], threads: int, /
) -> tuple[float, float]: ...
def push_forward(
    image: ImageView, field: ImageView, reference: ImageView, output: NDArray[Any], threads: int, /
) -> float: ...
def write_density(
    image: ImageView, window: Sequence[float] | None, output: NDArray[Any], threads: int, /
) -> tuple[float, list[float], list[str]]: ...
def register(
    fixed: ImageView,
    moving: ImageView,
    fixed_mask: ImageView | None,
    moving_mask: ImageView | None,
    options: RegistrationOptions,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> Registration: ...
def transform_points(field: ImageView, points: NDArray[Any], /) -> list[int]: ...
def transport(
    source: ImageView,
    target: ImageView,
    source_mask: ImageView | None,
    target_mask: ImageView | None,
    options: TransportOptions,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> TransportMap: ...
def dirichlet(
    rhs: ImageView,
    boundary: ImageView,
    guess: ImageView | None,
    output: NDArray[Any],
    method: str,
    tolerance: float | None,
    max_cycles: int | None,
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> dict[str, Any]: ...
def warp(
    image: ImageView, field: ImageView, mode: str, output: NDArray[Any], threads: int, outside: float, /
) -> None: ...
def available_memory() -> float: ...
def available_processors() -> int: ...
def instruction_sets() -> list[str]: ...
def use_instruction_set(name: str, /) -> None: ...
