"""warp, points, compose and measure."""

from __future__ import annotations

from .._api.compose import compose
from .._api.measure import measure
from .._api.options import rows_of
from .._api.points import transform_points
from .._api.warp import warp
from .._core import OptionConflict
from .._figures.style import require_picture_name
from .._images.series import series_of
from .._io.outputs import require_ending
from .._io.staging import Outputs
from .arguments import Arguments, OutputName, Parser, Verb, take
from .reports import write_rows
from .terminal import Status, shows_progress

COMPOSED = ("displacement_field", "inverse_field", "jacobian")


def _define_matrices(parser: Parser) -> None:
    parser.add_argument("--matrix", choices=("greedy", "flirt"), help="Who wrote a file that holds only a matrix")
    alone = "in a warp through that matrix alone"
    parser.input("--flirt-ref", f"The image that was FLIRT's reference; {alone}, the reference by default")
    parser.input("--flirt-in", f"The image that was FLIRT's input; {alone}, the warped image by default")


def _define_chain(parser: Parser, output: str) -> None:
    parser.positional("field", "A displacement field, a series of them, or a transform file")
    parser.positional("out", output, OutputName)
    parser.input("--then", "Another field or transform, which moves the points next; may be repeated", action="append")
    _define_matrices(parser)


def _take_chain(arguments: Arguments) -> tuple[list[str], str]:
    """With the output's name."""
    return [arguments.pop("field"), *arguments.pop("then", ())], arguments.pop("out")


def _define_warp(parser: Parser) -> None:
    parser.positional("image", "An image or a series on the target's side")
    _define_chain(parser, "The result")
    modes = (
        "mass multiplies by the Jacobian and keeps the total, intensity keeps the values, label keeps their type too"
    )
    parser.add_argument("--mode", choices=("mass", "intensity", "label"), required=True, help=modes)
    parser.rows(rows_of("warp").values())
    parser.input("--reference", "An image whose grid OUT takes [the first field's, or else IMAGE's]")
    parser.threads()


def _warp(arguments: Arguments, outputs: Outputs) -> Status:
    chain, name = _take_chain(arguments)
    series = warp(field=chain, **arguments, progress=shows_progress())
    outputs.require_format_holds(name, series)
    outputs.write_image(name, series)
    return Status.SUCCESS


def _define_points(parser: Parser) -> None:
    lists = "a CSV file with columns x, y and z in LPS mm, or a list of Slicer's or elastix's"
    parser.positional("points", f"Points on the source's side: {lists}", metavar="IN")
    _define_chain(parser, "The same file, in its own format and frame, with the points moved")


def _points(arguments: Arguments, outputs: Outputs) -> Status:
    chain, name = _take_chain(arguments)
    with outputs.path_for(name) as path:
        transform_points(field=chain, output=path, **arguments)
    return Status.SUCCESS


def _define_compose(parser: Parser) -> None:
    links = "Displacement fields or transform files, in the order in which they move a point"
    parser.positional("fields", links, metavar="FIELD", nargs="+")
    _define_matrices(parser)
    parser.output("--field", "The chain as one displacement field", dest="displacement_field")
    parser.output("--inverse-field", "The way back through the chain, on the same grid")
    parser.output("--jacobian", "The chain's Jacobian determinant")
    parser.input("--reference", "An image whose grid the outputs take [the first field's]")
    parser.threads()


def _compose(arguments: Arguments, outputs: Outputs) -> Status:
    if not (wanted := take(arguments, *COMPOSED)):
        raise OptionConflict("There is nothing to write. Give --field, --inverse-field or --jacobian.")
    composition = compose(arguments.pop("fields"), **arguments)
    for key, name in wanted.items():
        outputs.write_image(name, series_of(getattr(composition, key)))
        delattr(composition, key)
    return Status.SUCCESS


def _define_measure(parser: Parser) -> None:
    _define_chain(parser, "A CSV file with a row for each label, or for the whole field, and for each landmark")
    parser.rows(rows_of("measure").values())
    parser.output("--figure", "Of a series of fields, each label's volume and strain by frame, as .png, .pdf or .svg")
    parser.threads()


def _measure(arguments: Arguments, outputs: Outputs) -> Status:
    chain, name = _take_chain(arguments)
    require_ending(name, "a table", ".csv")
    if figure := arguments.pop("figure", None):
        require_picture_name(figure)
    rows = measure(chain, **arguments)
    write_rows(rows, name, outputs)
    if figure:
        from .._figures.curves import draw_measurements
        from .._figures.sheet import save

        if not (rows and "frame" in rows[0]):
            raise OptionConflict("--figure draws curves through the frames. Give a series of fields, or leave it out.")
        with outputs.path_for(figure) as path:
            save(draw_measurements(rows), path)
    return Status.SUCCESS


VERBS = (
    Verb("warp", "Resample an image through fields and transforms: OUT(x) = IMAGE(x + d(x))", _define_warp, _warp),
    Verb("points", "Move landmarks through fields and transforms: x becomes x + d(x)", _define_points, _points),
    Verb(
        "compose",
        "Write a chain of fields and transforms as one field, its inverse or its Jacobian",
        _define_compose,
        _compose,
    ),
    Verb(
        "measure",
        "Tabulate a field's changes of volume, strains, overlaps, landmark errors, folds and roughness",
        _define_measure,
        _measure,
    ),
)
