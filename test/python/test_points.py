"""Landmarks through a field: the command's tables, and Python's arrays."""

import codecs
import json
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
import judges
from phantoms import CENTRE, blob

POINTS = CENTRE + np.random.default_rng(0).uniform(-9, 9, (6, 3))


@pytest.fixture
def move(run):
    """Sends a table's bytes through a shift by (1.5, -2, 0.25), and returns the new bytes, or else the message."""
    sitk.WriteTransform(sitk.TranslationTransform(3, (1.5, -2, 0.25)), "shift.tfm")

    def move_table(table, status=0):
        Path("in.csv").write_bytes(table)
        message = run("points", "in.csv", "shift.tfm", "out.csv", status=status).stderr
        assert Path("out.csv").exists() == (status == 0)
        return message if status else Path("out.csv").read_bytes()

    return move_table


def test_points_land_where_simpleitk_sends_them(run):
    field = judges.bulge(blob((0, 0, 0)), np.array([4.0, -3.0, 5.0]))
    sitk.WriteImage(field, "field.nii.gz")
    expected = np.array([judges.transform_of(field).TransformPoint(point) for point in POINTS])
    np.savetxt("in.csv", POINTS, delimiter=",", header="x,y,z", comments="")
    assert run("points", "in.csv", "field.nii.gz", "out.csv").stderr == ""
    assert np.loadtxt("out.csv", delimiter=",", skiprows=1) == pytest.approx(expected, abs=1e-4)
    for given in (field, "field.nii.gz", judges.transform_of(field)):
        assert ma.transform_points(POINTS.reshape(2, 3, 3), given) == pytest.approx(expected.reshape(2, 3, 3), abs=1e-4)


def test_points_outside_the_field_get_a_warning(run):
    field = judges.field_of(sitk.TranslationTransform(3, (1, 2, 3)), blob((0, 0, 0)))
    sitk.WriteImage(field, "field.mha")
    Path("in.csv").write_text("x,y,z\n12,-30,45\n-12,30,45\n")
    assert "1 of 2 points lie outside" in (message := run("points", "in.csv", "field.mha", "out.csv").stderr)
    assert "line 3" in message
    assert Path("out.csv").read_text() == "x,y,z\n13,-28,48\n-11,32,48\n"
    with pytest.warns(UserWarning, match="index 1"):
        ma.transform_points([CENTRE, -CENTRE], field)


def test_an_array_field_moves_points_along_its_own_axes():
    field = np.zeros((5, 8, 2))
    field[..., 0] = np.arange(8)
    moved = ma.transform_points([[3, 5], [np.nan, 1]], field, spacing=(1, 2))
    np.testing.assert_allclose(moved, [[5.5, 5], [np.nan, np.nan]])
    with pytest.raises(ValueError, match="2D"):
        ma.transform_points([1, 2, 3], field)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("id,x,y,z,note\n007,1,2,3,=1+1\n", "id,x,y,z,note\n007,2.5,0,3.25,=1+1\n"),
        ('Z,name,Y,X\r\n3,"a, ""b""\nc",2,1', 'Z,name,Y,X\r\n3.25,"a, ""b""\nc",0,2.5'),
        ("name;x;y;z\nMüller;1,25;2;3\n", "name;x;y;z\nMüller;2,75;0;3,25\n"),
        ("x (mm)\ty (mm)\tz (mm)\r 1e1 \t+2\t-.25\r", "x (mm)\ty (mm)\tz (mm)\r11.5 \t0\t0\r"),
        ("Title\n\nx,y,z,n\n,,,lost\n\n# note\n1,2,3\n", "Title\n\nx,y,z,n\n,,,lost\n\n# note\n2.5,0,3.25\n"),
        ("x,y,z\n", "x,y,z\n"),
    ],
)
def test_only_the_coordinates_change(move, before, after):
    for encoding in ("utf-8", "utf-8-sig", "cp1252", "utf-16"):
        assert move(before.encode(encoding)) == after.encode(encoding)
    assert move(codecs.BOM_UTF16_BE + before.encode("utf-16-be")).decode("utf-16") == after


@pytest.mark.parametrize(("label", "encoding"), [("Иванов", "cp1251"), ("表ソ", "cp932"), ("Łódź", "cp1250")])
def test_labels_in_any_code_page_keep_their_bytes(move, label, encoding):
    assert move(f"x,y,z,n\n1,2,3,{label}\n".encode(encoding)) == f"x,y,z,n\n2.5,0,3.25,{label}\n".encode(encoding)


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (b"", "no header"),
        (b"1,2,3\n", "no header"),
        (b"x,y\n1,2\n", "no column z"),
        (b"x,y,z,x\n1,2,3,4\n", "two columns named x"),
        (b"x,y,z\n1,2,3\n1,,3\n", "line 3: y is ''"),
        (b"n,x,y,z\na,1,2,3\nb,1,2,3\nTotal,2,4,6\n", "line 4: a row of totals"),
        (b"x,y,z\n1,2,inf\n", "no finite number"),
        (b"x,y,z\n1,5,2,5,3,5\n", "more cells"),
        (b'x,y,z\n"1,234",2,3\n', "decimals or thousands"),
        (b'x,y,z,n\n1,2,3,"open\n4,5,6,b\n', "never closed"),
        (b"PK\x03\x04\x00\x00x", "not a text file"),
    ],
)
def test_a_doubtful_table_is_refused(move, table, words):
    assert words in move(table, status=3)


SLICER = "# Markups fiducial file version = {}\n# CoordinateSystem = {}\n"
COLUMNS = "# columns = id,x,y,z,ow,ox,oy,oz,vis,sel,lock,label,desc,associatedNodeID\n"
MARKUPS = '{"markups": [{"type": "Fiducial", %s"controlPoints": [\n{"label": "\\"é]", "position": [@, @, @]},\n%s]}]}'
UNPLACED = '{"position": [0.0, 0.0, 0.0], "positionStatus": "undefined"}'
LPS, RAS = ((1, 2, 3), (2.5, 0, 3.25)), ((-1, -2, 3), (-2.5, 0, 3.25))
LISTS = {
    "comments": ('# of x, y, z\nx,y,z\n# left, "upper\n#4,5,6\n@,@,@ # apex\n', LPS),
    "a name with a hash": ("name,x,y,z\n# 0,4,5,6\n#1,@,@,@\n", LPS),
    "slicer 3": ("# Fiducial List file a\n# color = 0.4,1,1\n# columns = label,x,y,z,sel,vis\nF,@,@,@,1,1\n", RAS),
    "slicer 4": (SLICER.format(4.6, 0) + COLUMNS + 'F_0,@,@,@,0,0,0,1,1,1,0,"a,b",,\n', RAS),
    "slicer 5": (
        SLICER.format(5.6, "LPS") + COLUMNS + "1,@,@,@,0,0,0,1,1,1,0,F,,,2,0\n2,0,0,0,0,0,0,1,1,1,0,G,,,0,0\n",
        LPS,
    ),
    "no columns": (SLICER.format(4.11, "RAS") + "1,@,@,@,0,0,0,1\n", RAS),
    "slicer's table": ("label,r,a,s,defined\nF,@,@,@,1\n", RAS),
    "an unplaced row": ("label,l,p,s,defined\nF,@,@,@,1\nG,0,0,0,0\n", LPS),
    "slicer's annotation": ("# Annotation file a.acsv\n# pointColumns = type|x|y|z|sel|vis\npoint|@|@|@|1|1\n", RAS),
    "a frame above the header": ("coordinate_system: RAS\nx,y,z\n@,@,@\n", RAS),
    "a frame in a column": ("x,y,z,Coordinate System\n@,@,@,RAS\n", RAS),
    "a second frame": ("# CoordinateSystem = LPS\nx,y,z\n# CoordinateSystem = RAS\n@,@,@\n", RAS),
    "markups": (MARKUPS % ("", UNPLACED), LPS),
    "markups in ras": (MARKUPS % ('"coordinateSystem": "RAS", ', "{}"), RAS),
    "markups in microns": (MARKUPS % ('"coordinateUnits": ["um", "UCUM"], ', "{}"), 1000 * np.array(LPS)),
    "elastix": ("point\r\n1\r\n@ @\t@\r\n", LPS),
    "transformix": ("Point\t0\t; InputIndex = [ 7 8 9 ]\t; OutputPoint = [ @ @ @ ]\t; Deformation = [ 0 0 0 ]\n", LPS),
}


@pytest.mark.filterwarnings("ignore:.*(no coordinates|only each OutputPoint)")
@pytest.mark.parametrize("kind", LISTS)
def test_other_tools_lists_come_back_in_their_own_format_and_frame(move, kind):
    text, points = LISTS[kind]
    before, after = ((text.replace("@", "%g") % tuple(point)).encode() for point in points)
    content = json.loads if kind.startswith("markups") else bytes
    assert content(move(before)) == content(after)
    moved = ma.transform_points("in.csv", sitk.ReadTransform("shift.tfm"), output="python.csv")
    assert moved[np.isfinite(moved).all(axis=1)] == pytest.approx(np.array(LPS[1:]))
    assert content(Path("python.csv").read_bytes()) == content(after)


@pytest.mark.parametrize("word", ["index\n", ""])
def test_elastixs_indices_are_those_of_the_fields_grid(run, word):
    field = judges.field_of(sitk.TranslationTransform(3, (1, 2, 3)), blob((0, 0, 0)))
    sitk.WriteImage(field, "field.mha")
    Path("in.txt").write_text(f"{word}1\n4 5 6\n")
    assert "indices" in run("points", "in.txt", "field.mha", "out.txt").stderr
    assert Path("out.txt").read_text().startswith("point\n1\n")
    assert np.loadtxt("out.txt", skiprows=2) == pytest.approx(
        np.add(field.TransformIndexToPhysicalPoint((4, 5, 6)), (1, 2, 3))
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (SLICER.format(4.6, 2) + COLUMNS, "coordinate system '2'"),
        ("# Markups fiducial file version = 4.11\n" + COLUMNS, "does not declare"),
        ('{"markups": [{"controlPoints": [{"position": [1, 2, 3]}', "truncated"),
        ('{"markups": [{"controlPoints": [{"position": [1, 2]}]}]}', "three finite numbers"),
        ("# in RAS millimetres\nx,y,z\n1,2,3\n", "may be RAS"),
        ('{"markups": [{"type": "ROI", "controlPoints": [{"position": [1, 2, 3]}]}]}', "a box"),
        ('{"points": []}', "no markups"),
        ("point\n2\n1 2 3\n", "announces 2 points and holds 1"),
        ("point\n1\n1 2\n", "line 3"),
        ("index\n1\n1 2 3\n", "no grid"),
    ],
)
def test_a_doubtful_list_is_refused(move, text, words):
    assert words in move(text.encode(), status=3)


def test_a_landmark_without_coordinates_guides_nothing(folder):
    Path("a.csv").write_text("x,y,z,label\n12,-30,45,a\n,,,b\n")
    Path("b.csv").write_text("x,y,z\n15,-32,46\n0,0,0\n")
    with pytest.warns(UserWarning, match="no coordinates"):
        result = ma.register("source.nii.gz", "target.nii.gz", landmarks=("a.csv", "b.csv"))
    assert ma.transform_points(CENTRE, result) == pytest.approx((15, -32, 46), abs=0.1)
