from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

from numpy.typing import NDArray

__version__: str
SOLVER_VERSION: int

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

class OptionConflict(ValueError): ...

class AffineMap:
    def __init__(self, matrix: Sequence[Sequence[float]], offset: Sequence[float], /) -> None: ...

class Kind(Enum):
    SWITCH = 0
    NUMBER = 1
    COUNT = 2
    NUMBERS = 3
    INTERVAL = 4
    CHOICE = 5
    IMAGE = 6
    IMAGE_PAIR = 7
    IMAGE_PAIRS = 8
    POINTS_PAIR = 9
    LINEAR_TRANSFORM = 10
    TRANSFORM = 11
    FIELD = 12

class OptionRow:
    kind: Kind
    name: str
    flag: str
    setter: str
    if_left_out: str
    required: bool
    choices: list[str]
    value: Any
    takes_files: bool
    side: int
    meaning: str
    flag_help: str

class OutputRow:
    flag: str
    attribute: str
    getter: str
    help: str
    is_field: bool
    always_double: bool
    side: int

class TransportMap:
    def diagnostics(self) -> dict[str, Any]: ...
    @staticmethod
    def outputs() -> list[OutputRow]: ...
    def write(self, row: int, output: NDArray[Any], threads: int, /) -> list[tuple[str, str]]: ...

class Registration:
    def diagnostics(self) -> dict[str, Any]: ...
    def linear_transform(self) -> tuple[list[list[float]], list[float]]: ...
    def is_linear(self) -> bool: ...
    @staticmethod
    def outputs() -> list[OutputRow]: ...
    def write(self, row: int, output: NDArray[Any], threads: int, /) -> list[tuple[str, str]]: ...

class SeriesRegistration:
    def register(self, fixed: ImageView, frame: ImageView, values: dict[str, Any], threads: int, /) -> Registration: ...
    def rigid_motion(self) -> list[list[float]]: ...

class PrescribedField:
    def diagnostics(self) -> dict[str, Any]: ...
    @staticmethod
    def outputs() -> list[OutputRow]: ...
    def write(self, row: int, output: NDArray[Any], threads: int, /) -> list[tuple[str, str]]: ...

class ChainLink:
    def __init__(
        self, name: str, dimension: int, map: AffineMap | ImageView | Callable[[list[float]], list[float]], /
    ) -> None: ...

class Warper:
    def __init__(
        self,
        image: ImageView,
        chain: Sequence[ChainLink],
        grid: ImageView,
        mode: str,
        values: dict[str, Any],
        threads: int,
        /,
    ) -> None: ...
    def warp(self, frame: ImageView, output: NDArray[Any], threads: int, /) -> None: ...
    def warnings(self) -> list[tuple[str, str]]: ...

class LabelFusion:
    def __init__(self, target: ImageView, window: Sequence[float] | None, threads: int, /) -> None: ...
    def add(self, image: ImageView, labels: ImageView, field: ImageView, threads: int, /) -> None: ...
    def write(self, output: NDArray[Any], threads: int, /) -> None: ...

class Geodesic:
    def diagnostics(self) -> dict[str, Any]: ...
    def write_frame(self, time: float, output: NDArray[Any], threads: int, /) -> None: ...

class BarycenterOptions:
    def __init__(self, values: dict[str, Any], /) -> None: ...
    def validate(self, images: int, /) -> None: ...

def verbs() -> list[str]: ...
def rows(verb: str, /) -> list[OptionRow]: ...
def validate_transport(values: dict[str, Any], /) -> None: ...
def validate_register(values: dict[str, Any], /) -> None: ...
def geodesic(
    source: ImageView,
    target: ImageView,
    values: dict[str, Any],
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
def find_cut_tissue(density: ImageView, threads: int, /) -> list[str]: ...
def write_density(
    image: ImageView, window: Sequence[float] | None, output: NDArray[Any], threads: int, /
) -> tuple[float, list[float], list[str], list[str]]: ...
def register(
    fixed: ImageView,
    moving: ImageView,
    values: dict[str, Any],
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> Registration: ...
def prescribe(
    jacobian: ImageView, values: dict[str, Any], threads: int, progress: Callable[[float], None] | None, /
) -> PrescribedField: ...
def is_in_hounsfield_units(image: ImageView, /) -> bool: ...
def find_background(image: ImageView, /) -> float: ...
def intensity_range(
    image: ImageView, window: Sequence[float] | None, threads: int, /
) -> tuple[float, float, float]: ...
def write_local_similarity(fixed: ImageView, warped: ImageView, output: NDArray[Any], threads: int, /) -> None: ...
def validate_atlas(image: ImageView, labels: ImageView, /) -> None: ...
def transform_points(chain: Sequence[ChainLink], points: NDArray[Any], /) -> tuple[list[int], str]: ...
def write_chain_field(
    chain: Sequence[ChainLink], grid: ImageView, output: NDArray[Any], threads: int, /
) -> list[str]: ...
def write_chain_inverse(
    chain: Sequence[ChainLink], grid: ImageView, output: NDArray[Any], threads: int, /
) -> list[str]: ...
def write_rough_inverse(
    chain: Sequence[ChainLink], grid: ImageView, output: NDArray[Any], threads: int, /
) -> list[str]: ...
def write_chain_jacobian(
    chain: Sequence[ChainLink], grid: ImageView, output: NDArray[Any], threads: int, /
) -> list[str]: ...
def measure(
    chain: Sequence[ChainLink], grid: ImageView | None, values: dict[str, Any], threads: int, /
) -> tuple[list[str], list[list[Any]], list[str]]: ...
def transport(
    source: ImageView,
    target: ImageView,
    values: dict[str, Any],
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> TransportMap: ...
def dirichlet(
    rhs: ImageView,
    boundary: ImageView,
    values: dict[str, Any],
    output: NDArray[Any],
    threads: int,
    progress: Callable[[float], None] | None,
    /,
) -> dict[str, Any]: ...
def available_memory() -> float: ...
def require_memory(bytes: float, purpose: str, /) -> None: ...
def available_processors() -> int: ...
def instruction_sets() -> list[str]: ...
