"""A file that is cut anywhere is refused, or gives its whole content."""

import os
import warnings
from functools import partial
from pathlib import Path

import numpy as np
import pytest
import SimpleITK as sitk
from pydicom import uid

import itk_mongeampere as ma
import stores
from stores import by_itk, speckle

VOLUME = speckle(np.eye(3), (0, 0, 0), (0.5, 2.5, 1), size=(14, 12, 5))
BYTES = VOLUME.holding(VOLUME.values.astype(np.uint8))
FLOATS = VOLUME.holding(np.sqrt(VOLUME.values).astype(np.float32))
FIELD = VOLUME.holding(np.random.default_rng(1).normal(size=(*VOLUME.size, 3)).astype(np.float32))
POINTS = [[1.0, 4, 1], [5.5, 25, 3.5], [6.5, 27.5, 4]]
# Multiplies the number of cuts, for a longer search.
EFFORT = int(os.environ.get("MONGE_AMPERE_EFFORT", 1))
packed = partial(by_itk, compress=True)


def picture(volume, name):
    sitk.WriteImage(stores.sitk_image(volume)[:, :, 0], name)


def as_text(volume, name):
    numbers = " ".join(map(str, volume.values.T.ravel()))
    sizes = " ".join(map(str, volume.size))
    nrrd = f"NRRD0004\ntype: float\ndimension: 3\nsizes: {sizes}\nencoding: ascii\n\n"
    meta = f"NDims = 3\nBinaryData = False\nDimSize = {sizes}\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n"
    vtk = (
        f"# vtk DataFile Version 3.0\n3 axes\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS {sizes}\nSPACING 1 1 1\n"
        f"ORIGIN 0 0 0\nPOINT_DATA {volume.values.size}\nSCALARS values float 1\nLOOKUP_TABLE default\n"
    )
    Path(name).write_text({".nrrd": nrrd, ".mha": meta, ".vtk": vtk}[Path(name).suffix] + numbers + "\n")


IMAGES = {
    **dict.fromkeys(
        ["a.nii", "a.nii.gz", "a.hdr", "a.mha", "a.mhd", "a.nrrd", "a.nhdr", "a.vtk", "a.gipl"], (by_itk, FLOATS)
    ),
    **dict.fromkeys(["a.gipl.gz", "a.h5", "a.mnc"], (by_itk, FLOATS)),
    **{f"packed.{ending}": (packed, FLOATS) for ending in ("mha", "mhd", "nrrd", "nhdr", "img.gz")},
    **{f"a.{ending}": (picture, BYTES) for ending in ("png", "jpg")},
    **{f"text.{ending}": (as_text, FLOATS) for ending in ("mha", "nrrd", "vtk")},
    "a.mgh": (stores.mgh, FLOATS),
    "a.mgz": (stores.mgh, FLOATS),
    "a.mrc": (stores.mrc, FLOATS),
    "a.tif": (stores.tiff, FLOATS),
    "packed.tif": (partial(stores.tiff, compression="zlib"), FLOATS),
    "imagej.tif": (partial(stores.imagej, truncate=True), FLOATS),
    "a.ome.tif": (stores.ome, FLOATS),
    "a.dcm": (stores.enhanced, BYTES),
    "packed.dcm": (partial(stores.enhanced, syntax=uid.JPEG2000Lossless), BYTES),
    "deflated.dcm": (partial(stores.enhanced, syntax=uid.DeflatedExplicitVRLittleEndian), BYTES),
}
FIELDS = {
    **dict.fromkeys(("a.nii", "a.nii.gz", "a.mha", "a.nrrd", "a.vtk", "a.h5"), by_itk),
    **dict.fromkeys(("packed.mha", "packed.mhd", "packed.nrrd"), packed),
}


def rigid():
    return sitk.Euler3DTransform((60.5, 70, 80.25), 0.1, 0.2, 0.5, (1, 2, 3))


def spline():
    made = sitk.BSplineTransformInitializer(stores.sitk_image(VOLUME), (1, 1, 1))
    made.SetParameters(np.random.default_rng(2).uniform(-1, 1, made.GetNumberOfParameters()))
    return made


def affine():
    return sitk.AffineTransform((0.9, -0.2, 0.1, 0.3, 1.1, 0, -0.1, 0.2, 1), (2, -1, 3), (5, 6, 7.125))


def composite():
    return sitk.CompositeTransform([affine(), sitk.TranslationTransform(3, (1, 2, 3)), rigid()])


TRANSFORMS = {
    "rigid.tfm": rigid,
    "spline.txt": spline,
    "composite.tfm": composite,
    "affine.mat": affine,
    "composite.h5": composite,
}


class Command:
    """Each method gives what was read and the warnings, or raises ValueError."""

    # It shares its readers with the package.
    cuts = EFFORT

    def __init__(self, run):
        self.run = run

    def said(self, *arguments):
        done = self.run(*arguments, status=None)
        assert done.returncode in (0, 3), done.stderr
        if done.returncode:
            raise ValueError(done.stderr)
        return done.stderr

    def image(self, name):
        identity = "../2.tfm" if name.endswith(("png", "jpg")) else "../3.tfm"
        said = self.said("warp", name, identity, "../out.nii", "--mode", "label")
        return np.frombuffer(Path("../out.nii").read_bytes(), np.uint8), said

    def points(self, name):
        said = self.said("points", "../in.csv", name, "../out.csv")
        return np.loadtxt("../out.csv", delimiter=",", skiprows=1), said


class Package:
    cuts = 12 * EFFORT

    def told(self, read):
        with warnings.catch_warnings(record=True) as told:
            warnings.simplefilter("always")
            return read(), " ".join(str(each.message) for each in told)

    def image(self, name):
        image, said = self.told(lambda: ma.read_image(name))
        return np.concatenate([np.ravel(image), *map(np.ravel, (image["origin"], image["spacing"]))]), said

    def points(self, name):
        return self.told(lambda: ma.transform_points(POINTS, name))


@pytest.fixture(params=["command", "python"])
def front_end(request, run, folder, monkeypatch):
    for dimension in (2, 3):
        sitk.WriteTransform(sitk.AffineTransform(dimension), f"{dimension}.tfm")
    np.savetxt("in.csv", POINTS, delimiter=",", header="x,y,z", comments="")
    (folder / "cut").mkdir()
    monkeypatch.chdir(folder / "cut")
    return Command(run) if request.param == "command" else Package()


def cuts_that_mislead(read, name, cuts, more=lambda whole: ()):
    """Cuts every file in the folder in turn. Returns what is left of those that give other content with no warning."""
    expected, _ = read(name)
    misleading, refusals = [], 0
    for file in sorted(Path().iterdir()):
        whole = file.read_bytes()
        anywhere = np.random.default_rng(list(name.encode())).integers(0, len(whole), cuts)
        for length in {*anywhere, *(len(whole) - short for short in (3, 12, 1)[:cuts]), len(whole) // 2, *more(whole)}:
            file.write_bytes(whole[:length])
            try:
                found, said = read(name)
            except ValueError as error:
                refusals += 1
                assert len(str(error).splitlines()) < 10, str(error)  # noqa: PT017
                continue
            if not np.array_equal(found, expected) and "cut short" not in said:
                misleading.append(whole[:length])
        file.write_bytes(whole)
    assert refusals > 0
    return misleading


@pytest.mark.parametrize("name", IMAGES)
def test_an_image(front_end, name):
    write, volume = IMAGES[name]
    write(volume, name)
    assert [len(left) for left in cuts_that_mislead(front_end.image, name, front_end.cuts)] == []


@pytest.mark.parametrize("name", FIELDS)
def test_a_field(front_end, name):
    FIELDS[name](FIELD, name)
    assert [len(left) for left in cuts_that_mislead(front_end.points, name, front_end.cuts)] == []


def before_the_last_line(whole):
    return [whole.rfind(b"\n", 0, -1) + 1]


def ends_of_lines(whole):
    ends = [at for at, byte in enumerate(whole[:-1]) if byte == ord("\n") and whole.isascii()]
    return [at + beyond for at in ends for beyond in (1, 4)]


@pytest.mark.parametrize("name", TRANSFORMS)
def test_a_transform(front_end, name):
    sitk.WriteTransform(TRANSFORMS[name](), name)
    whole = Path(name).read_bytes()
    more = ends_of_lines if front_end.cuts > 1 else before_the_last_line
    for left in cuts_that_mislead(front_end.points, name, front_end.cuts, more):
        assert whole[len(left) :].startswith(b"#Transform "), "Only a cut between two members leaves a valid file."
