"""The walls between the folders of src/, as docs/code.md draws them."""

import re
from collections import Counter

import pytest

from phantoms import ROOT

BELOW_TRANSPORT = {"core/base", "core/image", "core/field", "core/density", "core/multigrid", "core/potential"}
FIELDS = {"core/base", "core/image", "core/field"}
STAGES = {f"core/registration/{room}" for room in ("plan", "metric", "linear", "deformable")}
MAY_INCLUDE = {
    "core/base": set(),
    "core/image": {"core/base"},
    "core/field": {"core/base", "core/image"},
    "core/density": {"core/base", "core/image"},
    "core/multigrid": {"core/base", "core/image"},
    "core/potential": {"core/base", "core/image", "core/multigrid"},
    "core/dirichlet": {"core/base", "core/image", "core/multigrid", "core/potential", "core/options"},
    "core/transport": BELOW_TRANSPORT | {"core/transport/fas", "core/transport/dual", "core/options"},
    "core/transport/fas": BELOW_TRANSPORT | {"core/transport"},
    "core/transport/dual": BELOW_TRANSPORT | {"core/transport"},
    "core/volume": FIELDS,
    "core/registration": FIELDS | STAGES | {"core/density", "core/volume"},
    "core/registration/plan": FIELDS | {"core/options"},
    "core/registration/metric": FIELDS,
    "core/registration/linear": FIELDS | {"core/registration/plan", "core/registration/metric"},
    "core/registration/deformable": FIELDS | {"core/registration/plan", "core/registration/metric", "core/volume"},
    "core/morphometry": {"core/base", "core/image", "core/field", "core/density", "core/options"},
    "core/fusion": FIELDS | {"core/registration"},
    "core/options": {"core/base"},
    "filters": {"itk", "core/fusion", "core/options"},
}


def room_of(source, path, header):
    """None for the core's public headers, which every room may include, and for other libraries."""
    if re.match("itk|gdcm|vnl", header):
        return "itk"
    for folder in (path.parent, source / "core", source):
        if (folder / header).is_file():
            return (folder / header).resolve().parent.relative_to(source).as_posix()
    return None


def crossings(source):
    for path in sorted(source.rglob("*")):
        if path.suffix in (".h", ".hxx", ".cxx"):
            here = path.parent.relative_to(source).as_posix()
            if here not in MAY_INCLUDE:
                yield f"{here} is no room"
                continue
            for header in re.findall(r'^\s*#\s*include\s*["<](.+)[">]', path.read_text(), re.MULTILINE):
                if room_of(source, path, header) not in {None, here, *MAY_INCLUDE[here]}:
                    yield f"{here}/{path.name} includes {header}"


def test_no_include_crosses_a_wall():
    assert list(crossings(ROOT / "src")) == []


@pytest.mark.parametrize(
    ("path", "line"),
    [
        ("core/field/A.cxx", '#include "transport/fas/B.h"'),
        ("core/transport/dual/A.h", '#  include "../fas/B.h"'),
        ("core/base/A.h", "#include <itkImage.h>"),
        ("core/A.cxx", ""),
    ],
)
def test_a_crossing_is_found(tmp_path, path, line):
    for name, text in {"core/transport/fas/B.h": "", path: line}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert len(list(crossings(tmp_path))) == 1


def test_the_cores_public_headers_need_no_itk():
    headers = sorted((ROOT / "include").glob("MongeAmpere*.h"))
    assert headers
    assert [path.name for path in headers if re.search(r'include ["<]itk', path.read_text())] == []


@pytest.mark.parametrize(
    ("script", "folders"),
    [
        ("src/Sources.cmake", ["src"]),
        ("test/CMakeLists.txt", ["test/core", "test/filters"]),
        ("wrapping/python/CMakeLists.txt", ["wrapping/python"]),
    ],
)
def test_every_source_is_built(script, folders):
    listed = re.findall(r"\w+\.cxx", (ROOT / script).read_text())
    found = Counter(path.name for folder in folders for path in (ROOT / folder).rglob("*.cxx"))
    assert found
    assert found - Counter(listed) == Counter()


def test_the_core_names_no_flag():
    core = [path for path in (ROOT / "src/core").rglob("*") if path.is_file()]
    assert core
    assert [path.name for path in core if re.search(r'"[^"\n]*(?<![\w)\]])--[a-z]{3}[^"\n]*"', path.read_text())] == []


def test_the_docs_describe_every_room():
    page = (ROOT / "docs/code.md").read_text()
    assert [room for room in MAY_INCLUDE if f"`{room}`" not in page] == []
