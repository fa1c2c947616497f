"""Linear transforms as FreeSurfer, elastix, greedy and FLIRT write them."""

from pathlib import Path

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import itk_mongeampere as ma
from judges import pixels

POINTS = np.random.default_rng(0).uniform(-20, 20, (5, 3))
FLIP = np.diag([-1.0, -1, 1, 1])
TRUTH = sitk.AffineTransform((1.1, 0.1, 0, -0.2, 0.9, 0.1, 0, 0.15, 1), (3, -2, 1))
FIXED_TO_MOVING = FLIP @ np.block([[np.reshape(TRUTH.GetMatrix(), (3, 3)), np.c_[[3, -2, 1]]], [0, 0, 0, 1]]) @ FLIP
"""In RAS."""
# One grid of each handedness.
FIXED = nibabel.MGHImage(
    np.zeros((6, 7, 9), "f4"), nibabel.affines.from_matvec([[0, 0, 2], [-1, 0, 0], [0, 3, 0]], [-4, 3, -9])
)
MOVING = nibabel.MGHImage(
    np.random.default_rng(1).random((12, 9, 8), "f4"), nibabel.affines.from_matvec(np.diag([2, 3, 4]), [-9, -9, -9])
)


@pytest.fixture
def moves(run):
    """Checks that a file moves points as a transform does, in the command and in Python."""

    def check(path, transform, **options):
        points = POINTS[:, : transform.GetDimension()]
        expected = np.array([transform.TransformPoint(point) for point in points])
        np.savetxt("in.csv", points, delimiter=",", header="x,y,z")
        run(
            "points", "in.csv", path, "out.csv", *(f"--{key.replace('_', '-')}={each}" for key, each in options.items())
        )
        assert np.loadtxt("out.csv", delimiter=",") == pytest.approx(expected, abs=1e-5)
        assert ma.transform_points(points, path, **options) == pytest.approx(expected, abs=1e-5)

    FIXED.to_filename("fixed.mgz")
    MOVING.to_filename("moving.mgz")
    return check


def rows(matrix):
    return "".join(" ".join(map(str, row)) + "\n" for row in np.asarray(matrix, float))


def lta(kind, matrix):
    text = f"# a comment\ntype      = {kind} # its name\nnxforms   = 1\nmean = 0 0 0\nsigma = 1\n1 4 4\n{rows(matrix)}"
    for side, image in (("src", MOVING), ("dst", FIXED)):
        header = image.header
        text += f"{side} volume info\nvalid = 1  # volume info valid\nfilename = a b.mgz\n"
        facts = {"volume": image.shape, "voxelsize": header["delta"]}
        facts |= dict(zip(("xras", "yras", "zras"), header["Mdc"], strict=True)) | {"cras": header["Pxyz_c"]}
        text += "".join(f"{key} = {rows([values])}" for key, values in facts.items())
    return text


def test_an_lta_of_either_kind_moves_points_and_gives_its_grid(moves, run):
    ras = np.linalg.inv(FIXED_TO_MOVING)
    for kind, matrix in ((1, ras), (0, np.linalg.inv(FIXED.affine) @ ras @ MOVING.affine)):
        Path("t.lta").write_text(lta(kind, matrix))
        moves("t.lta", TRUTH)
    run("warp", "moving.mgz", "t.lta", "out.nii", "--mode", "intensity")
    assert nibabel.load("out.nii").affine == pytest.approx(FIXED.affine, abs=1e-5)


def test_an_lta_that_is_cut_or_of_another_kind_is_refused(folder):
    whole = lta(1, np.eye(4))
    for text in (lta(21, np.eye(4)), *(whole[:length] for length in range(0, whole.rindex(" "), 7))):
        Path("t.lta").write_text(text)
        with pytest.raises(ValueError, match=r"t\.lta"):
            ma.transform_points(POINTS, "t.lta")


def test_a_bare_matrix_is_read_only_as_the_user_says(moves, run):
    Path("greedy.mat").write_text(rows(FIXED_TO_MOVING))
    moves("greedy.mat", TRUTH, matrix="greedy")
    message = run("points", "in.csv", "greedy.mat", "out.csv", status=3).stderr
    assert "--matrix greedy or --matrix flirt" in message
    with pytest.raises(ValueError, match='matrix="flirt"'):
        ma.transform_points(POINTS, "greedy.mat")


def test_flirt_counts_scaled_voxels_and_flips_a_right_handed_grid(moves, run):
    assert np.linalg.det(FIXED.affine) < 0 < np.linalg.det(MOVING.affine)
    fixed_to_fsl = np.diag([1, 3, 2, 1]) @ np.linalg.inv(FIXED.affine)
    moving_to_fsl = nibabel.affines.from_matvec(np.diag([-2, 3, 4]), [22, 0, 0]) @ np.linalg.inv(MOVING.affine)
    Path("flirt.mat").write_text(rows(fixed_to_fsl @ np.linalg.inv(moving_to_fsl @ FIXED_TO_MOVING)))
    moves("flirt.mat", TRUTH, matrix="flirt", flirt_ref="fixed.mgz", flirt_in="moving.mgz")

    sitk.WriteTransform(TRUTH, "truth.tfm")
    for name, flags in (("flirt.mat", ["--matrix", "flirt"]), ("truth.tfm", [])):
        run("warp", "moving.mgz", name, f"{name}.mha", "--mode", "intensity", "--reference", "fixed.mgz", *flags)
    assert pixels(sitk.ReadImage("flirt.mat.mha")) == pytest.approx(pixels(sitk.ReadImage("truth.tfm.mha")), abs=1e-5)
    assert "--flirt-ref" in run("points", "in.csv", "flirt.mat", "out.csv", "--matrix", "flirt", status=3).stderr
    with pytest.raises(ValueError, match="compose each"):
        ma.compose("flirt.mat", "flirt.mat", matrix="flirt", flirt_ref="fixed.mgz", flirt_in="moving.mgz")


def elastix(path, kind, transform, initial="NoInitialTransform", extra=""):
    Path(path).write_text(
        f'// a comment\n(Transform "{kind}Transform")\n(TransformParameters {rows([transform.GetParameters()])[:-1]})\n'
        f'(InitialTransformParametersFileName "{initial}")\n(FixedImageDimension {transform.GetDimension()})\n{extra}'
        + (f"(CenterOfRotationPoint {rows([transform.GetCenter()])[:-1]})\n" if kind != "Translation" else "")
    )
    return path


EULER = sitk.Euler3DTransform((5, 6, 7), 0.3, -0.4, 0.5, (1, 2, 3))


@pytest.mark.parametrize(
    ("kind", "transform"),
    [
        ("Translation", sitk.TranslationTransform(3, (1, 2, 3))),
        ("Euler", EULER),
        ("Euler", sitk.Euler2DTransform((5, 6), 0.3, (1, 2))),
        ("Similarity", sitk.Similarity3DTransform(1.2, (1, 2, 3), 0.6, (1, 2, 3), (5, 6, 7))),
        ("Similarity", sitk.Similarity2DTransform(1.2, 0.3, (1, 2), (5, 6))),
        ("Affine", sitk.AffineTransform(TRUTH.GetMatrix(), (1, 2, 3), (5, 6, 7))),
        ("Affine", sitk.AffineTransform((1.1, 0.2, -0.1, 0.9), (1, 2), (5, 6))),
    ],
)
def test_elastixs_linear_transforms(moves, kind, transform):
    moves(elastix("TransformParameters.0.txt", kind, transform), transform)


def test_elastix_starts_from_the_file_that_it_names(moves, run):
    Path("moved").mkdir()
    other_order = sitk.Euler3DTransform(EULER)
    other_order.SetComputeZYX(True)
    elastix("moved/first (1).txt", "Euler", EULER, extra='(ComputeZYX "true")\n')
    moves(
        elastix("moved/last.txt", "Affine", TRUTH, "/gone/first (1).txt"), sitk.CompositeTransform([TRUTH, other_order])
    )
    for path, words in (
        (elastix("lost.txt", "Affine", TRUTH, "absent.txt"), "absent.txt"),
        (elastix("loop.txt", "Affine", TRUTH, "loop.txt"), "leads back"),
        (elastix("spline.txt", "BSpline", TRUTH), "transformix -def all"),
    ):
        assert words in run("points", "in.csv", path, "out.csv", status=3).stderr


def test_such_a_file_starts_a_solve_too(run):
    elastix("start.txt", "Translation", sitk.TranslationTransform(3, (3, -2, 1)))
    run("transport", "source.nii.gz", "target.nii.gz", "--initial-transform", "start.txt", "--field", "f.mha")
    source, target = map(sitk.ReadImage, ("source.nii.gz", "target.nii.gz"))
    by_python = ma.transport(source, target, initial_transform="start.txt").displacement_field
    for field in (sitk.ReadImage("f.mha"), by_python):
        assert field[13, 12, 14] == pytest.approx((3, -2, 1), abs=0.1)


def test_elastix_may_chain_many_files_that_give_no_dimension(moves):
    step, initial = sitk.TranslationTransform(3, (1, 2, 3)), "NoInitialTransform"
    for number in range(60):
        initial = elastix(f"{number}.txt", "Translation", step, initial)
        Path(initial).write_text(Path(initial).read_text().replace("(FixedImageDimension 3)", ""))
    moves(elastix("last.txt", "Translation", step, initial), sitk.TranslationTransform(3, (61, 122, 183)))


def test_elastixs_indices_count_from_its_origin_and_its_toml_is_named(run):
    grid = "(Size 8 7 6)\n(Index 2 3 4)\n(Spacing 2 3 4)\n(Origin 10 20 30)\n"
    elastix("t.txt", "Translation", sitk.TranslationTransform(3, (1, 1, 1)), extra=grid)
    Path("in.txt").write_text("index\n1\n3 4 5\n")
    run("points", "in.txt", "t.txt", "out.txt")
    assert Path("out.txt").read_text() == "point\n1\n17 33 51\n"
    Path("t.toml").write_text('Transform = "TranslationTransform"\n')
    assert "elastix's parameters in TOML" in run("points", "in.txt", "t.toml", "out.txt", status=3).stderr


@pytest.mark.parametrize("kind", ["no form", "tilted", "microns", "series"])
def test_flirt_counts_pixdim_as_it_stands(moves, kind):
    sform = np.diag([-2.0, 2, 2, 1])
    sform[1, 2] = kind == "tilted"
    image = nibabel.Nifti1Image(np.zeros((6, 7, 8, 1 + (kind == "series")), "f4"), None)
    image.header.set_sform(sform, int(kind != "no form"))
    image.header["pixdim"][1:4] = 2
    image.header.set_xyzt_units("micron" if kind == "microns" else "mm")
    image.to_filename("a.nii")
    shift = nibabel.affines.from_matvec(np.eye(3), (4, 2, 6))
    Path("flirt.mat").write_text("".join(" ".join(map(float.hex, row)) + "\n" for row in shift.tolist()))
    steps = 2 * np.eye(3) if kind == "no form" else (FLIP @ sform)[:3, :3] / (1000 if kind == "microns" else 1)
    truth = sitk.TranslationTransform(3, -steps @ (2, 1, 3))
    moves("flirt.mat", truth, matrix="flirt", flirt_ref="a.nii", flirt_in="a.nii")
