import asyncio
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager
from pathlib import Path

import dask
import numpy as np
import pytest
import SimpleITK as sitk
from distributed import Client, LocalCluster, Worker, WorkerPlugin
from distributed.core import Status

import itk_mongeampere as ma
import stores
from conftest import COMMAND
from itk_mongeampere._cli.main import run as main
from judges import like, pixels, transform_of
from phantoms import CENTRE, blob


class DieOnce(WorkerPlugin):
    """Kills the worker that starts the nth task."""

    def __init__(self, folder, nth):
        self.folder = folder
        self.nth = nth

    def transition(self, key, start, finish, **_):
        if finish == "executing":
            with (self.folder / "started").open("a") as log:
                log.write("x")
            if (self.folder / "started").read_text() == "x" * self.nth:
                os.kill(os.getpid(), signal.SIGKILL)


@contextmanager
def mortal_worker(folder, nth=2):
    """One worker, which dies on the nth task and is replaced. Yields the scheduler's address and a client."""
    with (
        LocalCluster(n_workers=1, threads_per_worker=1, dashboard_address="127.0.0.1:0") as cluster,
        Client(cluster) as client,
    ):
        client.register_plugin(DieOnce(folder, nth))
        yield cluster.scheduler_address, client


def test_a_cohort_survives_a_killed_worker_and_a_corrupt_file_and_resumes(folder):
    for shift in range(1, 5):
        sitk.WriteImage(blob((shift, 0, 0)), f"s{shift}.nii")
    whole = Path("s3.nii").read_bytes()
    Path("s3.nii").write_bytes(whole[:-5000])
    pairs = [(f"s{shift}.nii", "source.nii.gz") for shift in range(1, 5)]
    reported = []
    with mortal_worker(folder) as (address, _):
        rows = ma.transport_cohort(pairs, "out", scheduler=address, on_result=reported.append, floor=0.01)
    assert len(Path("started").read_text()) > len(pairs)
    assert sorted(reported, key=lambda row: row["name"]) == rows
    assert [row["converged"] for row in rows] == [True, True, False, True]
    assert "s3.nii" in rows[2]["message"]

    written = {path: path.stat().st_mtime_ns for path in Path("out").glob("*.nii.gz")}
    assert len(written) == 3
    Path("s3.nii").write_bytes(whole)
    Path("pairs.csv").write_text("source,target\n" + "".join(f"{source},{target}\n" for source, target in pairs))
    subprocess.run([COMMAND, "cohort", "pairs.csv", "out", "--floor", "0.01"], check=True)
    assert {path: path.stat().st_mtime_ns for path in written} == written
    with Path("out/diagnostics.csv").open() as table:
        assert [float(row["wasserstein_distance"]) for row in csv.DictReader(table)] == pytest.approx(
            [1, 2, 3, 4], rel=0.03
        )


PAIR = ("source.nii.gz", "target.nii.gz")
GIB = 2**30


@contextmanager
def threads_as_workers(*memories):
    """Within this process, which has ITK loaded already. Yields the scheduler's address and a client."""
    options = {"threads_per_worker": 1, "dashboard_address": "127.0.0.1:0", "protocol": "tcp", "host": "127.0.0.1"}
    limits = {f"distributed.worker.memory.{step}": False for step in ("target", "spill", "pause", "terminate")}
    with dask.config.set(limits), LocalCluster(n_workers=0, processes=False, **options) as cluster:
        for name, memory in enumerate(memories):
            spec = cluster.new_spec
            cluster.worker_spec[name] = {**spec, "options": {**spec["options"], "memory_limit": memory}}
        cluster.scale(len(memories))
        with Client(cluster, set_as_default=False) as client:
            client.wait_for_workers(len(memories))
            yield cluster.scheduler_address, client


@pytest.fixture(scope="module")
def scheduler():
    with threads_as_workers(0) as (address, _):
        yield address


def table_in(folder):
    with Path(folder, "diagnostics.csv").open(encoding="utf-8") as table:
        return list(csv.DictReader(table))


def solved(pairs, folder, scheduler, cohort=ma.transport_cohort, **options):
    """The names of the pairs that were solved in this run."""
    news = []
    rows = cohort(pairs, folder, scheduler=scheduler, on_result=news.append, **options)
    assert [row["message"] for row in rows if not row["converged"]] == []
    return [row["name"] for row in news]


def change_a_pixel(name):
    data = Path(name).read_bytes()
    Path(name).write_bytes(data[:-4] + bytes([data[-4] ^ 1]) + data[-3:])


def contents(folder):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.fixture
def released(folder):
    """A folder that commit b710d85 wrote, with floor=0.2. Git keeps neither its place nor its times."""
    shutil.copytree(Path(__file__).with_name("released_cohort"), folder, dirs_exist_ok=True)
    for path in folder.rglob("*"):
        os.utime(path, (1, 1))
    for record in folder.glob("fields/*.json"):
        stored = json.loads(record.read_text().replace("{study}", str(folder)))
        for entry in stored["inputs"]["files"].values():
            os.utime(entry[0], ns=(entry[2], entry[2]))
            entry[1] = Path(entry[0]).stat().st_size if Path(entry[0]).is_dir() else entry[1]
        record.write_text(json.dumps(stored, indent=2))
        os.utime(record, (2, 2))
    return [("a.nii.gz", target) for target in ("b.nii.gz", "c.mhd", "d", "e.hdr")]


@pytest.mark.parametrize("method", [{}, {"method": "multigrid"}])
def test_a_released_folder_opens_whole(released, scheduler, method):
    before = contents("fields")
    rows = ma.transport_cohort(released, "fields", scheduler=scheduler, floor=0.2, smooth=None, **method)
    for row, stored in zip(rows, table_in("fields"), strict=True):
        assert (row["method"], row["wasserstein_distance"]) == ("multigrid", float(stored["wasserstein_distance"]))
        assert np.isfinite(ma.read_image(row["field"])).all()
    assert contents("fields") == before


def test_a_released_folder_is_neither_redone_nor_added_to(released, scheduler):
    before, stored = contents("fields"), {"floor": 0.2, "smooth": None}
    change_a_pixel("c.raw")
    for pairs, options in ((released[:1], {}), ([("b.nii.gz", "a.nii.gz")], stored), (released, stored)):
        with pytest.raises(ValueError, match=r"another version of the solver.*a new folder"):
            ma.transport_cohort(pairs, "fields", scheduler=scheduler, **options)
    assert contents("fields") == before


def test_resuming_notices_new_pixels_behind_an_old_header(released, scheduler):
    assert len(solved(released, "new", scheduler)) == 4
    for name in ("c.raw", "d/2.dcm", "e.img"):
        change_a_pixel(name)
    assert solved(released, "new", scheduler) == ["a_to_c", "a_to_d", "a_to_e"]
    assert solved(released, "new", scheduler) == []


def test_another_method_solves_again_and_is_named(released, scheduler):
    for method in ("multigrid", "dual"):
        assert solved(released[:1], "new", scheduler, floor=0.2, method=method) == ["a_to_b"]
        assert table_in("new")[0]["method"] == method


def test_a_cohort_reads_each_slice_with_its_own_slope(folder, scheduler):
    halves = stores.speckle(np.eye(3), size=(9, 8, 6))
    stores.series(halves, "pet", lambda k: {"RescaleSlope": 1 + k / 2})
    stores.nifti(halves.holding(halves.values * (1 + np.arange(6) / 2)), "pet.nii")
    (row,) = ma.transport_cohort([("pet", "pet.nii")], "out", scheduler=scheduler)
    assert row["wasserstein_distance"] < 1e-3


def test_pairs_go_only_to_workers_that_can_hold_them(folder):
    pairs = [ma.Pair(*PAIR, name=name) for name in "abcd"]
    with threads_as_workers(GIB // 2, 4 * GIB, GIB // 2) as (address, client):
        assert len(solved(pairs, "out", address)) == len(pairs)
        counts = client.run(lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count))
    assert dict(counts.values()) == {0: 0, 1: len(pairs), 2: 0}


def test_a_pair_that_no_worker_can_hold_says_so(folder):
    with threads_as_workers(GIB // 2) as (address, _):
        (row,) = ma.transport_cohort([PAIR], "out", scheduler=address)
    assert row["outcome"] == "error"
    assert "the largest has 0.50 GiB" in row["message"]


SCHEDULER_WITHOUT_THE_PACKAGE = """
import asyncio, sys
sys.modules["itk_mongeampere"] = None
from distributed import Scheduler

async def serve():
    async with Scheduler(host="127.0.0.1", port=0, dashboard_address="127.0.0.1:0") as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""


@contextmanager
def worker_in_a_thread(address):
    async def work():
        async with Worker(address, nthreads=1, memory_limit=0, host="127.0.0.1") as worker:
            await asyncio.to_thread(over.wait)
            await worker.close(timeout=0)

    over = threading.Event()
    thread = threading.Thread(target=lambda: asyncio.run(work()))
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


def test_a_scheduler_needs_no_package_and_may_be_lost(folder, scheduler, capsys, monkeypatch):
    Path("pairs.csv").write_text("source,target,name\n" + "".join(f"{','.join(PAIR)},{name}\n" for name in "ab"))
    with subprocess.Popen(
        [sys.executable, "-c", SCHEDULER_WITHOUT_THE_PACKAGE], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            address = process.stdout.readline().strip()
            with worker_in_a_thread(address), dask.config.set({"distributed.comm.timeouts.connect": "3s"}):
                monkeypatch.setattr(
                    "itk_mongeampere._cli.study_verbs._tell", lambda row: (process.kill(), process.wait())
                )
                assert main(["cohort", "pairs.csv", "out", "--scheduler", address]) == 3
        finally:
            process.kill()
    assert f"monge-ampere: The scheduler at {address} is lost" in capsys.readouterr().err
    assert [row["outcome"] for row in table_in("out")] == ["converged", "not_run"]
    assert solved(ma.read_pairs("pairs.csv"), "out", scheduler) == ["b"]


def test_text_stays_text_in_the_table(folder, scheduler):
    names = ["=1+1", "+a", "-b", "@c", "plain"]
    rows = ma.transport_cohort([ma.Pair(*PAIR, name=name) for name in names], "out", scheduler=scheduler)
    assert [row["name"] for row in rows] == names
    assert [row["name"] for row in table_in("out")] == ["'=1+1", "'+a", "'-b", "'@c", "plain"]
    assert [float(row["mass_defect"]) for row in table_in("out")] == [row["mass_defect"] for row in rows]


def test_the_command_names_flags_and_python_keywords(folder, scheduler, capsys):
    sitk.WriteImage(blob((0, 0, 0)) - 1000, "ct.nii")
    Path("pairs.csv").write_text("source,target\nct.nii,ct.nii\n")
    assert main(["cohort", "pairs.csv", "out", "--floor", "2"]) == 3
    assert "--floor" in capsys.readouterr().err
    assert main(["cohort", "pairs.csv", "out", "--scheduler", scheduler]) == 5
    assert "--window" in table_in("out")[0]["message"]
    (row,) = ma.transport_cohort(ma.read_pairs("pairs.csv"), "out", scheduler=scheduler)
    assert "window" in row["message"]
    assert "--window" not in row["message"]


def test_a_cohort_is_registered_and_resumes(folder, scheduler):
    Path("pairs.csv").write_text("Fixed,Moving\nsource.nii.gz,target.nii.gz\nsource.nii.gz,absent.nii\n")
    assert main(["cohort", "pairs.csv", "out", "--scheduler", scheduler, "--register", "--model", "affine"]) == 5
    done, failed = table_in("out")
    assert float(done["similarity_after"]) > float(done["similarity_before"])
    assert "absent.nii" in failed["message"]
    landing = transform_of(sitk.ReadImage(Path("out", done["field"]))).TransformPoint(CENTRE)
    assert landing - CENTRE == pytest.approx([3, -2, 1], abs=0.2)
    assert solved([PAIR], "out", scheduler, ma.register_cohort, model="affine") == []
    assert solved([PAIR], "out", scheduler, ma.register_cohort) == ["source_to_target"]
    with pytest.raises(ValueError, match="results of register_cohort"):
        ma.transport_cohort([PAIR], "out")


def test_bad_plans_are_refused_before_anything_runs(folder):
    pair = ("source.nii.gz", "target.nii.gz")
    with pytest.raises(ValueError, match="name of its own"):
        ma.transport_cohort([pair, pair], "out")
    with pytest.raises(ValueError, match=r"^floor"):
        ma.transport_cohort([pair], "out", floor=2)
    with pytest.raises(ValueError, match="overwrite"):
        ma.transport_cohort([ma.Pair(*pair, name="source")], ".")
    assert not Path("out").exists()


@pytest.mark.parametrize("name", ["t.nii", "t.nii.gz", "t.mha", "t.nrrd"])
@pytest.mark.parametrize("compress", [False, True])
def test_reading_keeps_nan_and_notices_truncation(folder, name, compress):
    image = blob((0, 0, 0))
    sitk.WriteImage(like(np.where(pixels(image) > 900, np.nan, pixels(image)), image), name, useCompression=compress)
    assert np.isnan(ma.read_image(Path(name))).sum() == (pixels(image) > 900).sum()
    Path(name).write_bytes(Path(name).read_bytes()[:-2000])
    with pytest.raises(ValueError, match="truncated"):
        ma.read_image(Path(name))


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("source,target\né 1.nii,b.nii\n", "utf-8"),
        ("Study 7\r\n\r\nAge; Source ;TARGET;\r\n61;é 1.nii; b.nii;\r\n;;;\r\n", "utf-8-sig"),
        ('target\tsource\r"b.nii"\té 1.nii', "utf-16"),
        ("source;target\r\né 1.nii;b.nii\r\n", "cp1252"),
        ("source,target\ré 1.nii,b.nii", "mac_roman"),
    ],
)
def test_pair_lists_as_spreadsheets_save_them(tmp_path, text, encoding):
    (tmp_path / "pairs.csv").write_bytes(text.encode(encoding))
    assert ma.read_pairs(tmp_path / "pairs.csv") == [ma.Pair(tmp_path / "é 1.nii", tmp_path / "b.nii")]


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"a,b\n", "header"),
        (b"source,target\na\n", "line 2"),
        (b"s\0o\0u\0r\0", "UTF-8"),
        (b'source,target\na,"b\nc,d\n', "quote"),
    ],
)
def test_ambiguous_pair_lists_are_refused(tmp_path, data, words):
    (tmp_path / "pairs.csv").write_bytes(data)
    with pytest.raises(ValueError, match=words):
        ma.read_pairs(tmp_path / "pairs.csv")


def test_a_few_small_pairs_need_no_cluster_and_no_itk(folder):
    program = (
        "import sys; from itk_mongeampere._cli.main import run; "
        "assert run(['cohort', 'pairs.csv', 'out']) == 0; assert not {'distributed', 'itk'} & set(sys.modules)"
    )
    Path("pairs.csv").write_text("source,target,name\n" + "".join(f"{','.join(PAIR)},{name}\n" for name in "abc"))
    subprocess.run([sys.executable, "-c", program], check=True)


def test_a_local_cluster_gives_the_same_fields_and_stops_quietly(folder):
    Path("pairs.csv").write_text("source,target,name\n" + "".join(f"{','.join(PAIR)},s{k}\n" for k in range(200)))
    words = [COMMAND, "cohort", "pairs.csv", "out", "--workers", "2"]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True, start_new_session=True) as process:
        name = process.stderr.readline().partition(":")[0]
        os.killpg(process.pid, signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 6
    assert np.array_equal(ma.read_image(f"out/{name}.nii.gz"), ma.transport(*PAIR).displacement_field)


def test_workers_never_load_itk(folder):
    with mortal_worker(folder, nth=0) as (address, client):
        solved([PAIR], "out", address, ma.register_cohort)
        assert list(client.run(lambda: "itk" in sys.modules).values()) == [False]


@pytest.mark.parametrize("hindered", [0, 1])
def test_a_paused_worker_holds_nothing_up(folder, hindered):
    with threads_as_workers(4 * GIB, 4 * GIB) as (address, client):
        paused = sorted(client.nthreads())[hindered]
        client.run(lambda dask_worker: setattr(dask_worker, "status", Status.paused), workers=[paused])
        assert len(solved([ma.Pair(*PAIR, name=name) for name in "abc"], "out", address)) == 3
