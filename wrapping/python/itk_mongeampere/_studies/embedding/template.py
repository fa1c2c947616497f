"""An embedding's template: one that is given, or the barycentre, whose every round is kept as it ends."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ... import _core
from ..._api.options import values_of
from ..._api.results import ConvergenceError
from ..._images.grids import Volume
from ..._io.images import open_image, write_volume
from ..._io.outputs import save_array
from ..folder import concealed, make_folder
from .store import OWNER, withdraw
from .subjects import mass_of, mass_of_template

# The options that decide what the barycentre is. The others only say how hard to try.
DEFINING_OPTIONS = ("window", "floor", "smooth")


@dataclass(frozen=True)
class Template:
    """The methods that take `threads` run as tasks."""

    folder: Path
    options: dict[str, Any]

    @property
    def image(self) -> Path:
        return self.folder / "template.nii.gz"

    @property
    def _next_guess(self) -> Path:
        return self.folder / ".next_template.npy"

    def claim_folder(self) -> None:
        OWNER.claim(self.folder)
        for name in ("fields", "log_jacobians"):
            make_folder(self.folder / name)

    def state(self) -> dict[str, Any]:
        """Of a barycentre: the files that began it, its round, and that round's step once it is known."""
        return OWNER.read(self.folder) or {}

    def _note(self, **state: Any) -> None:
        OWNER.write(self.folder, **state)

    def _defining_options(self) -> dict[str, Any]:
        return {name: self.options[name] for name in DEFINING_OPTIONS}

    def barycenter_options(self, align: str, tolerance: float = 1, most_rounds: int = 1) -> _core.BarycenterOptions:
        rounds = {"align": align, "step_tolerance": tolerance, "max_rounds": most_rounds}
        return _core.BarycenterOptions(values_of("barycenter", self.options | rounds))

    def is_barycenter_of_any(self, paths: Sequence[Path]) -> bool:
        state = self.state()
        began = set(concealed(state.get("images", ()))) & set(concealed(paths))
        return bool(began) and state["options"] == self._defining_options() and self.image.is_file()

    def _in_units(self, density: Volume) -> Volume:
        """In double under a window, so that its lower bound comes off again exactly."""
        window = self.options["window"]
        pixels = density.pixels.astype(np.float32) if window is None else density.pixels + window[0]
        return Volume(pixels, density.grid, density.name)

    def _write(self, density: Volume) -> None:
        withdraw(self.folder)
        write_volume(self._in_units(density), self.image)
        # A subject that fails next must not be left with its field from another template.
        for pattern in ("fields/*.json", "fields/*.nii.gz", "log_jacobians/*.nii.gz"):
            for path in self.folder.glob(pattern):
                path.unlink(missing_ok=True)

    def holds(self, density: Volume) -> bool:
        try:
            stored = open_image(self.image).as_scalar()
        except ValueError:
            return False
        # To the precision of a NIfTI header.
        return stored.grid.lies_like(density.grid, 1e-5) and np.array_equal(
            stored.pixels, self._in_units(density).pixels
        )

    def adopt(self, density: Volume, threads: int) -> None:
        self._note()
        self._write(density)

    def start(self, paths: Sequence[Path], keep_position: bool, threads: int) -> None:
        """Write the first guess, from the files that can be used. The others' own tasks will say what is wrong."""
        window = self.options["window"]
        usable, errors = {}, []
        for path in paths:
            try:
                mass = mass_of(open_image(path).as_scalar(), window, threads)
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
                lambda number: open_image(members[number]).as_scalar().view(),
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
        self._write(Volume(guess, grid, "the template"))
        self._note(images=concealed(members), options=self._defining_options(), round=1, step=None)

    def measure_step(self, fields: Sequence[Path], threads: int) -> tuple[float, float]:
        """Return the step that a round's fields ask for, and the mass that escapes. The next guess is set aside."""
        guess = mass_of_template(self.image, self.options["window"], threads).density
        mean = np.zeros((*guess.pixels.shape, guess.grid.dimension))
        for path in fields:
            mean += open_image(path).as_field().pixels
        mean /= len(fields)
        mean_field = Volume(mean, guess.grid, "the mean field")
        step = _core.advance_barycenter(guess.view(), mean_field.view(), guess.pixels, threads)
        save_array(guess.pixels, self._next_guess)
        return step

    def take_step(self, number: int, threads: int) -> None:
        state = self.state()
        if state["round"] != number:
            return  # A worker died after doing this.
        guess = replace(open_image(self.image).as_scalar(), pixels=np.load(self._next_guess))
        self._note(**state | {"round": number + 1, "step": None})
        self._write(guess)

    def conclude(self, ending: dict[str, Any]) -> None:
        """The last step is not taken, so that the last round's fields are the result."""
        self._next_guess.unlink(missing_ok=True)
        state = self.state()
        if ending["outcome"] == "mass_defect":
            raise ConvergenceError(
                f"{-ending['mass_defect']:.1%} of the template's mass leaves the grid of the first scan. "
                f"Pad that image or put a larger one first, and delete {self.image}."
            )
        if ending["outcome"] != "converged":
            raise ConvergenceError(f"{ending['message']} Then run again to resume.")
        self._note(**state | {"step": ending["residual"]})

    def density_of_given(self, image: Volume) -> Volume:
        mass = mass_of(image, self.options["window"])
        if image.grid.is_sheared:
            raise ValueError(f"{image.name} has axes that are not at right angles. Resample it to serve as a template.")
        for message in mass.warnings:
            warnings.warn(message, stacklevel=4)
        return mass.density
