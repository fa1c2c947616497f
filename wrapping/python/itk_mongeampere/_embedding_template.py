"""An embedding's template: one that is given, or the barycentre, whose every round is kept as it ends."""

from __future__ import annotations

import json
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from . import _core
from ._cohort_records import write_record
from ._embedding_store import FORMAT, require_known_format, withdraw
from ._embedding_subjects import mass_of, mass_of_template
from ._files import save_array, write_image
from ._headers import Content
from ._images import Grid, Input, read_input
from ._options import values_of
from ._results import ConvergenceError

# The options that decide what the barycentre is. The others only say how hard to try.
DEFINING_OPTIONS = ("window", "floor", "smooth")


def _same_place(a: Grid, b: Grid) -> bool:
    """To the precision of a NIfTI header."""
    first, second = (
        np.concatenate([grid.origin + grid.direction @ (grid.spacing * grid.start), grid.spacing, grid.direction.flat])
        for grid in (a, b)
    )
    return a.size == b.size and bool(np.allclose(first, second, rtol=1e-6, atol=1e-5))


@dataclass(frozen=True)
class Template:
    """The methods that take `threads` run as tasks."""

    folder: Path
    options: dict[str, Any]

    @property
    def image(self) -> Path:
        return self.folder / "template.nii.gz"

    @property
    def _record(self) -> Path:
        return self.folder / "template.json"

    @property
    def _next_guess(self) -> Path:
        return self.folder / ".next_template.npy"

    def claim_folder(self) -> None:
        """Refuse to overwrite what is not an embedding's, or is a later version's."""
        if self._record.exists():
            require_known_format(self.state(), self._record)
        elif found := [
            name
            for name in (self.image.name, "diagnostics.csv", "scores.csv", "fields", "log_jacobians", "arrays")
            if (self.folder / name).exists()
        ]:
            raise ValueError(f"{self.folder} holds {found[0]}, and is no embedding's. Choose another output folder.")
        else:
            self.folder.mkdir(parents=True, exist_ok=True)
            self._note()
        for name in ("fields", "log_jacobians"):
            (self.folder / name).mkdir(exist_ok=True)

    def state(self) -> dict[str, Any]:
        """Of a barycentre: the files that began it, its round, and that round's step once it is known."""
        try:
            return dict(json.loads(self._record.read_text(encoding="utf-8")))
        except (ValueError, TypeError):
            raise ValueError(f"{self._record} is damaged. Choose another output folder.") from None

    def _note(self, **state: Any) -> None:
        write_record({**state, "format": FORMAT, "solver_version": _core.SOLVER_VERSION}, self._record)

    def _defining_options(self) -> dict[str, Any]:
        return {name: self.options[name] for name in DEFINING_OPTIONS}

    def barycenter_options(self, align: str, tolerance: float = 1, most_rounds: int = 1) -> _core.BarycenterOptions:
        rounds = {"align": align, "step_tolerance": tolerance, "max_rounds": most_rounds}
        return _core.BarycenterOptions(values_of("barycenter", self.options | rounds))

    def is_barycenter_of_any(self, paths: Sequence[Path]) -> bool:
        state = self.state()
        began = set(state.get("images", ())) & set(map(str, paths))
        return bool(began) and state["options"] == self._defining_options() and self.image.is_file()

    def _in_units(self, density: Input) -> Input:
        """In double under a window, so that its lower bound comes off again exactly."""
        window = self.options["window"]
        pixels = density.pixels.astype(np.float32) if window is None else density.pixels + window[0]
        return Input(pixels, replace(density.grid, kind="itk"), density.name)

    def _write(self, density: Input) -> None:
        withdraw(self.folder)
        stored = self._in_units(density)
        write_image(stored.grid.make(stored.pixels.dtype, False, partial(np.copyto, src=stored.pixels)), self.image)
        # A subject that fails next must not be left with its field from another template.
        for pattern in ("fields/*.json", "fields/*.nii.gz", "log_jacobians/*.nii.gz"):
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)

    def holds(self, density: Input) -> bool:
        try:
            stored = read_input(self.image, Content.IMAGE)
        except ValueError:
            return False
        return _same_place(stored.grid, density.grid) and np.array_equal(stored.pixels, self._in_units(density).pixels)

    def adopt(self, density: Input, threads: int) -> None:
        self._note()
        self._write(density)

    def start(self, paths: Sequence[Path], keep_position: bool, threads: int) -> None:
        """Write the first guess, from the files that can be used. The others' own tasks will say what is wrong."""
        window = self.options["window"]
        usable, errors = {}, []
        for path in paths:
            try:
                mass = mass_of(read_input(path, Content.IMAGE), window, threads)
                usable[path] = mass.density.grid, mass.centroid
            except (ValueError, OSError, MemoryError) as error:
                errors.append(error)
        if not usable:
            raise ValueError(f"None of the images can be used. The first: {errors[0]}")
        ((dimension, _),) = Counter(grid.dimension for grid, _ in usable.values()).most_common(1)
        members = [path for path, (grid, _) in usable.items() if grid.dimension == dimension]
        members.sort(key=lambda path: usable[path][0].is_sheared)
        grid, first_centroid = usable[members[0]]
        guess = np.empty(grid.size[::-1])

        def attempt(align: str) -> dict[str, Any]:
            return _core.start_barycenter(
                len(members),
                lambda number: read_input(members[number], Content.IMAGE).view(),
                guess,
                self.barycenter_options(align),
                threads,
                None,
            )

        if not keep_position or attempt("none")["outcome"] != "converged":
            if (found := attempt("centroids"))["outcome"] != "converged":
                raise ConvergenceError(found["message"], found)
            if keep_position:
                # The mean lies beyond the first image's grid, so the grid goes to it.
                shift = np.mean([usable[path][1] for path in members], axis=0) - first_centroid
                grid = replace(grid, origin=grid.origin + shift)
        self._note()
        self._write(Input(guess, grid, "the template"))
        self._note(images=list(map(str, members)), options=self._defining_options(), round=1, step=None)

    def measure_step(self, fields: Sequence[Path], threads: int) -> tuple[float, float]:
        """Return the step that a round's fields ask for, and the mass that escapes. The next guess is set aside."""
        guess = mass_of_template(self.image, self.options["window"], threads).density
        mean = np.zeros((*guess.pixels.shape, guess.grid.dimension))
        for path in fields:
            mean += read_input(path, Content.FIELD).pixels
        mean /= len(fields)
        mean_field = Input(mean, guess.grid, "the mean field")
        step = _core.advance_barycenter(guess.view(), mean_field.view(), guess.pixels, threads)
        save_array(guess.pixels, self._next_guess)
        return step

    def take_step(self, number: int, threads: int) -> None:
        state = self.state()
        if state["round"] != number:
            return  # A worker died after doing this.
        guess = replace(read_input(self.image, Content.IMAGE), pixels=np.load(self._next_guess))
        self._note(**state | {"round": number + 1, "step": None})
        self._write(guess)

    def conclude(self, ending: dict[str, Any]) -> None:
        """The last step is not taken, so that the last round's fields are the result."""
        self._next_guess.unlink(missing_ok=True)
        state = self.state()
        if ending["outcome"] == "mass_defect":
            raise ConvergenceError(
                f"{-ending['mass_defect']:.1%} of the template's mass leaves the grid of {state['images'][0]}. "
                f"Pad that image or put a larger one first, and delete {self.image}."
            )
        if ending["outcome"] != "converged":
            raise ConvergenceError(f"{ending['message']} Then run again to resume.")
        self._note(**state | {"step": ending["residual"]})

    def density_of_given(self, image: Input) -> Input:
        mass = mass_of(image, self.options["window"])
        if image.grid.is_sheared:
            raise ValueError(f"{image.name} has axes that are not at right angles. Resample it to serve as a template.")
        for message in mass.warnings:
            warnings.warn(message, stacklevel=4)
        return mass.density
