import enum
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NoReturn

from numpy.typing import NDArray

class Content(enum.Enum):
    IMAGE = 0
    FIELD = 1
    EITHER = 2
    SERIES = 3

class FileFormat(enum.Enum):
    RAW = 0
    TIFF = 1
    DICOM = 2
    OTHER = 3

class Geometry:
    dimension: int
    size: list[int]
    origin: list[float]
    spacing: list[float]
    direction: list[list[float]]

class SeriesAxes:
    frames: int
    components: int
    time_step: float
    first_time: float

class ImageHeader:
    series: SeriesAxes
    geometry: Geometry
    components: int
    warnings: list[str]
    dtype: str

def format_of(path: str, /) -> FileFormat: ...
def data_files(path: str, /) -> list[str]: ...
def require_room(header: ImageHeader, path: str, /) -> None: ...
def refuse_damaged(path: str, reason: str, /) -> NoReturn: ...

class RawImage:
    header: ImageHeader

def describe_raw(path: str, content: Content, gunzip: Callable[[str], Any], /) -> RawImage: ...
def read_raw(image: RawImage, gunzip: Callable[[str], Any], output: NDArray[Any], /) -> None: ...
def read_raw_volumes(
    image: RawImage, gunzip: Callable[[str], Any], output: NDArray[Any], take: Callable[[int], None], /
) -> None: ...
def describe_image(
    path: str,
    size: Sequence[float],
    spacing: Sequence[float],
    origin: Sequence[float],
    axes: Sequence[Sequence[float]],
    sample: NDArray[Any],
    components: int,
    colour: bool,
    content: Content,
    /,
) -> ImageHeader: ...
def convert_vectors(header: ImageHeader, stored: NDArray[Any], output: NDArray[Any], /) -> None: ...

class TiffPage:
    def __init__(
        self, width: int, height: int, depth: int, samples: int, bits: int, sample_format: int, subfile_type: int, /
    ) -> None: ...

class TiffFacts:
    def __init__(
        self,
        pages: Sequence[TiffPage],
        description: str,
        resolution: Sequence[float],
        resolution_unit: int,
        orientation: int,
        compressed: bool,
        big_endian: bool,
        data_offset: int,
        /,
    ) -> None: ...

class TiffStack:
    header: ImageHeader
    pages: list[int]
    raw: RawImage | None
    scaling: tuple[float, float]

def describe_tiff(path: str, facts: TiffFacts, content: Content, /) -> TiffStack: ...

class DicomElements:
    def __init__(self, values: Mapping[int, str], sequences: Mapping[int, Sequence[DicomElements]], /) -> None: ...

class DicomFile:
    def __init__(self, path: str, elements: DicomElements, pixel_tag: int, pixel_bytes: int | None, /) -> None: ...

class DicomPart:
    path: str
    dtype: str

class DicomStack:
    header: ImageHeader
    parts: list[DicomPart]

def dicom_tags() -> tuple[list[int], list[int]]: ...
def dicom_files(path: str, /) -> list[str]: ...
def describe_dicom(path: str, files: Sequence[DicomFile], content: Content, /) -> DicomStack: ...
def place_frames(header: ImageHeader, part: DicomPart, stored: bytes, output: NDArray[Any], /) -> None: ...

class StoredTransform:
    type: str
    parameters: list[float]
    fixed_parameters: list[float]

class TransformFile:
    transforms: list[StoredTransform]
    warnings: list[str]

def describe_transform_file(path: str, with_parameters: bool, /) -> TransformFile: ...
def refuse_transform_file(path: str, reader_said: str, /) -> NoReturn: ...
