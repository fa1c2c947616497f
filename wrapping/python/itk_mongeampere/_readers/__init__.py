"""One reader for each kind of file. Each drives a library, and leaves the rules to the core."""

from __future__ import annotations

from .._headers import Content, FileFormat, format_of
from ._base import Opened

__all__ = ["Opened", "open_image"]


def open_image(path: str, content: Content) -> Opened:
    """Read and check the header. Only the library that the file needs is imported."""
    match format_of(path):
        case FileFormat.RAW:
            from ._raw import open_raw

            return open_raw(path, content)
        case FileFormat.TIFF:
            from ._tiff import open_tiff

            return open_tiff(path, content)
        case FileFormat.DICOM:
            from ._dicom import open_dicom

            return open_dicom(path, content)
        case _:
            from ._itk import open_itk

            return open_itk(path, content)
