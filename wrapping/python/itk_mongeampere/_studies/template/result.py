"""A template's folder: which files are its own, and what a finished one holds."""

from __future__ import annotations

from pathlib import Path

from ..._api.inputs import read_image
from ..._images.toolkits import Image
from ..._io.reading import FileName
from ..cohort.jobs import Row
from ..folder import TABLE, Owner

IMAGE, FIELDS, LOG_JACOBIANS, WORK = "template.nii.gz", "fields", "log_jacobians", ".rounds"
NONLINEAR_LOG_JACOBIANS = "nonlinear_log_jacobians"
OWNER = Owner("template", "manifest.json", 3, (IMAGE, FIELDS, LOG_JACOBIANS, NONLINEAR_LOG_JACOBIANS, TABLE, WORK))
"""Its record has `names`, of the scans that may have files there, and `rows` once the template is finished."""


class Template:
    """The mean anatomy of a cohort, and the way from it to each scan.

    Attributes:
        folder: Where it is stored.
        names: Of the scans that are part of it, in the given order.
        rows: Those of diagnostics.csv, one for each scan that was given.
        doubts: The reasons to look at a scan, for each that has any, in the order of review.html.
        steps: How far each round changed the template's shape, as a root mean square in mm.
    """

    def __init__(self, folder: FileName) -> None:
        self.folder = Path(folder).absolute()
        manifest = OWNER.read(self.folder) or {}
        if "rows" not in manifest:
            raise ValueError(f"{self.folder} holds no finished template. Run build_template to make or resume one.")
        self._format: int = manifest["format"]
        self.rows: list[Row] = manifest["rows"]
        self.names: list[str] = [row["name"] for row in self.rows if row["converged"]]
        self.doubts: dict[str, list[str]] = manifest["doubts"]
        self.steps: list[float] = manifest["steps"]

    def __repr__(self) -> str:
        return f"Template({str(self.folder)!r}: {len(self.names)} scans)"

    def _read(self, kind: str, name: str) -> Image:
        if name not in self.names:
            reasons = " ".join(self.doubts.get(name, [f"Its names are {', '.join(self.names)}."]))
            raise ValueError(f"The template has no scan called {name!r}. {reasons}")
        return read_image(self.folder / kind / f"{name}.nii.gz")

    @property
    def image(self) -> Image:
        """An itk.Image, in the scans' mean units."""
        return read_image(self.folder / IMAGE)

    def field(self, name: str) -> Image:
        """The field from the template to that scan, pose included. It warps the scan and its labels to the template."""
        return self._read(FIELDS, name)

    def log_jacobian(self, name: str, affine: bool = True) -> Image:
        """The logarithm of that field's Jacobian: above 0 where the scan is larger than the template.

        With `affine=False` the size of the whole is taken out, which leaves the differences in proportion.
        """
        if not affine and self._format < 3:
            raise ValueError(
                f"{self.folder} has its log-Jacobians only with the affine part. Build it in a new folder."
            )
        return self._read(LOG_JACOBIANS if affine else NONLINEAR_LOG_JACOBIANS, name)


def load_template(folder: FileName) -> Template:
    """Open what `build_template` stored. It needs neither Dask nor the scans, and the folder may have moved.

    Raises:
        ValueError: The template is unfinished, damaged or from a later version.
    """
    return Template(folder)
