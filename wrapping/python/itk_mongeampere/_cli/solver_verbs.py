"""transport, register, prescribe and dirichlet."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from .. import _core
from .._api.inputs import load
from .._api.options import rows_of, validate
from .._api.prescribe import prescribe
from .._api.register import register
from .._api.transport import dirichlet, transport
from .._core import OptionConflict, OutputRow
from .._images.grids import Volume, real_type
from .._images.series import Series, series_of
from .._images.transforms import transform_of_affine
from .._io.staging import Outputs
from .._io.transforms import write_transform
from .arguments import Arguments, OutputName, Parser, Verb, names_in, take
from .reports import conclude, define_figure, define_report, take_figure, take_report
from .terminal import Status, shows_progress

TRANSFORMS = ("transform", "linear_transform")
TRANSPORT, REGISTER = _core.TransportMap.outputs(), _core.Registration.outputs()
PRESCRIBE = _core.PrescribedField.outputs()


def _define_field(parser: Parser, verb: str, images: Sequence[OutputRow]) -> None:
    for row in images:
        parser.output(f"--{row.flag}", row.help, dest=row.attribute)
    parser.output("--transform", "The field as an ITK transform file, such as .h5")
    parser.rows(rows_of(verb).values())


def _define_pair(parser: Parser, verb: str, roles: tuple[str, str], images: Sequence[OutputRow], mode: str) -> None:
    parser.positional("first", "The image on whose grid the field lies", metavar=roles[0])
    parser.positional("second", "The image that the field points into", metavar=roles[1])
    _define_field(parser, verb, images)
    parser.output("--warped", "The second image, resampled onto the first")
    parser.add_argument("--warped-mode", choices=("intensity", "mass"), help=f"What --warped preserves [{mode}]")
    parser.rows([rows_of("warp")["outside"]])
    define_figure(parser, "Slices before and after, the deformed grid and the Jacobian")
    colours = (
        "Fix the colours of --figure, so that runs compare: 2 spans Jacobians from 1/2 to 2 [fitted to the result]"
    )
    parser.add_argument("--figure-jacobian", type=float, metavar="X", help=colours)
    define_report(parser)


def _define_transport(parser: Parser) -> None:
    _define_pair(parser, "transport", ("SOURCE", "TARGET"), TRANSPORT, "mass")


def _define_register(parser: Parser) -> None:
    _define_pair(parser, "register", ("FIXED", "MOVING"), REGISTER, "intensity, and mass under --conserve-mass")
    parser.output("--linear-transform", "The rigid or affine part as an ITK transform, such as .tfm")


def _define_prescribe(parser: Parser) -> None:
    factors = "The factor by which each voxel's volume is to change; every output lies on its grid"
    parser.positional("first", factors, metavar="JACOBIAN")
    _define_field(parser, "prescribe", PRESCRIBE)
    define_report(parser)


def _try_formats(wanted: Arguments, rows: Sequence[OutputRow], images: Sequence[Volume], outputs: Outputs) -> None:
    real, dimension = np.dtype(real_type(*images)), images[0].grid.dimension
    forms = {"warped": Series(images[0].grid, "", real)}
    for row in rows:
        dtype, grid = np.dtype(np.float64) if row.always_double else real, images[-row.side].grid
        forms[row.attribute] = Series(grid, "", dtype, components=grid.dimension if row.is_field else 1)
    for key, name in wanted.items():
        if key in forms:
            outputs.require_format_holds(name, forms[key])
        else:
            with outputs.trial_for(name) as path:
                write_transform(transform_of_affine(np.eye(dimension + 1), "volume"), path)


def _solve(solver: Callable[..., Any], rows: Sequence[OutputRow], arguments: Arguments, outputs: Outputs) -> Status:
    is_silent = not any(names_in(list(arguments.values()), OutputName))
    if is_silent and solver is not transport:
        raise OptionConflict("An output is required. Give --field, or any other that --help lists.")
    if {"halfway", "halfway_field"} & set(arguments) and not {"symmetric", "longitudinal"} & set(arguments):
        raise OptionConflict("The images meet halfway only under --symmetric or --longitudinal. Give one of them.")
    wanted = take(arguments, *(row.attribute for row in rows), "warped", *TRANSFORMS)
    (figure, style), report = take_figure(arguments), take_report(arguments)
    warping, best_effort = (
        (arguments.pop("warped_mode", None), arguments.pop("outside", None)),
        take(arguments, "best_effort"),
    )
    names, threads = take(arguments, "first", "second").values(), arguments.pop("threads", None)
    if solver is not prescribe:
        validate(solver.__name__, arguments)
    images = [load(name, name) for name in names]
    _try_formats(wanted, rows, images, outputs)

    result = solver(*images, **arguments, threads=threads, best_effort=True, progress=shows_progress())
    if result.converged or best_effort:
        # Those that are not kept go first, so that one is in memory at a time.
        for number, row in reversed(list(enumerate(rows))):
            if name := wanted.get(row.attribute):
                outputs.write_image(name, series_of(result._made(number) if number else result.displacement_field))
        for key in set(TRANSFORMS) & set(wanted):
            with outputs.path_for(wanted[key]) as path:
                write_transform(getattr(result, key), path)
        if "warped" in wanted and result.outcome != "diverged":
            outputs.write_image(wanted["warped"], series_of(result._warped(*warping)))
        if figure and result.outcome != "diverged":
            with outputs.path_for(figure) as path:
                result.plot(path, window=style.window, jacobian=style.jacobian)
    if is_silent and result.converged:
        print(f"{result.wasserstein_distance:g}")
    return conclude(result.diagnostics, report, outputs)


def _define_dirichlet(parser: Parser) -> None:
    parser.positional("rhs", "f at the voxel centres; its outermost layer is ignored")
    parser.positional("boundary", "Its outermost layer holds the boundary values")
    parser.output("--potential", "The solution; double if an input is", required=True)
    parser.rows(rows_of("dirichlet").values())
    define_report(parser)


def _dirichlet(arguments: Arguments, outputs: Outputs) -> Status:
    name, report, best_effort = (
        arguments.pop("potential"),
        take_report(arguments),
        take(arguments, "best_effort"),
    )
    rhs, boundary = (load(each, each) for each in take(arguments, "rhs", "boundary").values())
    outputs.require_format_holds(name, Series(rhs.grid, "", np.dtype(real_type(rhs, boundary))))
    result = dirichlet(rhs, boundary, **arguments, best_effort=True, progress=shows_progress())
    if result.converged or best_effort:
        outputs.write_image(name, series_of(result.potential))
    return conclude(result.diagnostics, report, outputs)


VERBS = (
    Verb(
        "transport",
        "Find the optimal transport from one density image to another; with no output, print its distance in mm",
        _define_transport,
        partial(_solve, transport, TRANSPORT),
    ),
    Verb(
        "register",
        "Register two images of the same anatomy, which may differ in pose and contrast",
        _define_register,
        partial(_solve, register, REGISTER),
    ),
    Verb(
        "prescribe",
        "Make a field with a given Jacobian, to simulate atrophy or growth, or to mend a field",
        _define_prescribe,
        partial(_solve, prescribe, PRESCRIBE),
    ),
    Verb("dirichlet", "Solve det D^2 u = f for a convex u with given boundary values", _define_dirichlet, _dirichlet),
)
