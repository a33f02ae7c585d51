"""Every test here talks to a server of its own on the loopback address, never to the real hosts."""

import hashlib
import shutil
import threading
from collections import Counter
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler
from pathlib import Path
from types import SimpleNamespace

import pytest

import vrpb_or as vr
from vrpb_or.io.published import download

from samples import INSTANCES, SOLUTIONS, assert_same, saved, small
from support import SHARED, needs_shared, shared_rows, vrpb


@pytest.fixture
def server(tmp_path, monkeypatch):
    folder, requests = tmp_path / "served", []
    folder.mkdir()

    class Handler(SimpleHTTPRequestHandler):
        def log_request(self, *arguments):
            requests.append(self.path)

        def log_error(self, *arguments):
            pass

    with HTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as http:
        address = f"http://127.0.0.1:{http.server_port}"
        monkeypatch.setattr(download, "SOURCES", dict.fromkeys(download.SOURCES, address))
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("VRPB_OR_CACHE", str(tmp_path / "cache"))
        thread = threading.Thread(target=http.serve_forever, args=(0.01,))
        thread.start()
        yield SimpleNamespace(address=address, folder=folder, requests=requests, cache=tmp_path / "cache")
        http.shutdown()
        thread.join()


@pytest.fixture
def own_set(server, monkeypatch):
    """A set of three files of ours."""
    texts = {"a.vrp": INSTANCES["nodes"], "b.vrp": INSTANCES["nodes"], "b.sol": SOLUTIONS["sol"]}
    for name, text in texts.items():
        saved(server.folder, text, name)
    hashes = {name: hashlib.sha256(text.encode()).hexdigest() for name, text in texts.items()}
    monkeypatch.setattr(download, "set_files", lambda name: hashes)
    return server


def test_a_set_is_downloaded_once_and_quietly(own_set, capfd):
    paths = vr.fetch("x")
    assert paths == [own_set.cache / "x" / name for name in ("a.vrp", "b.vrp", "b.sol")]
    assert_same(vr.read(paths[0]), small())
    assert vr.fetch("x") == paths and len(own_set.requests) == 3
    assert capfd.readouterr() == ("", "")


def test_others_may_read_the_files_as_they_may_any_new_one(own_set, tmp_path):
    assert vr.fetch("x")[0].stat().st_mode == saved(tmp_path, "new").stat().st_mode


def test_a_damaged_copy_in_the_cache_is_replaced(own_set):
    vr.fetch("x")[0].write_text("damaged")
    assert_same(vr.read(vr.fetch("x")[0]), small())


@pytest.mark.parametrize(
    ("name", "content", "cause", "kept"),
    [
        ("a.vrp", "Something else", "SHA256 hash", []),
        ("b.sol", "<html>Please log in</html>", "SHA256 hash", ["a.vrp", "b.vrp"]),
        ("b.vrp", None, "404", ["a.vrp"]),
    ],
)
def test_a_bad_download_is_named_and_not_kept(own_set, name, content, cause, kept):
    (own_set.folder / name).unlink()
    if content:
        saved(own_set.folder, content, name)
    with pytest.raises(vr.InputError, match=f"{own_set.address}/{name}: .*{cause}"):
        vr.fetch("x")
    assert sorted(path.name for path in (own_set.cache / "x").iterdir()) == kept


def test_bad_arguments(server, tmp_path):
    with pytest.raises(vr.InputError, match="one of gj, tv, x"):
        vr.fetch("no-such-set", mirror=server.address)
    with pytest.raises(vr.InputError, match="must start with http"):
        vr.fetch("gj", mirror="")
    with pytest.raises(vr.InputError, match=r"file\.dat"):
        vr.fetch("gj", cache=saved(tmp_path, "a file"))
    assert server.requests == []


COUNTS = {
    "gj": 62,
    "gj-o": 6,
    "tv": 57,
    "x-all": 300,
    "solomon": 112,
    "cvrp": 262,
    "windows": 30,
    "mixed": 84,
    "simultaneous": 391,
    "cordeau": 66,
    "fleets": 152,
}
FOLDERS = {"tv": ["tv", "tv-more"], "cordeau": ["depots/cordeau"]}


@pytest.mark.parametrize(("name", "count"), [*COUNTS.items(), ("x", 180)])
def test_every_file_has_a_hash(name, count):
    assert [len(sha256) for sha256 in download.set_files(name).values()] == [64] * count


@needs_shared
def test_the_hashes_of_x_are_those_of_the_public_files():
    listed = [row for row in shared_rows("benchmarks/sha256.csv") if row["source"] == "PyVRP/Instances"]
    assert download.set_files("x") == {row["path"].removeprefix("VRPB/"): row["sha256"] for row in listed}


@needs_shared
@pytest.mark.parametrize(("name", "count"), COUNTS.items())
def test_the_command_fetches_a_whole_set_from_a_mirror(server, name, count):
    (server.folder / name).mkdir()
    for folder in FOLDERS.get(name, [name]):
        for file in filter(Path.is_file, (SHARED / "benchmarks" / folder).rglob("*")):
            shutil.copyfile(file, server.folder / name / file.name)
    run = vrpb("fetch", name, "--mirror", f"{server.address}/{name}/")
    assert (run.returncode, run.stdout, run.stderr) == (0, f"{server.cache / name}\n", "")
    assert len(list((server.cache / name).iterdir())) == count


@pytest.mark.parametrize(
    ("name", "place"),
    [
        ("windows", "TOURS/G/a.1.tour"),
        ("mixed", "INSTANCES/S/a.vrpmpd"),
        ("cvrp", "VRPLIB/0e445020713c042b64e80c9be66054b318cad438/data/CVRPLIB/P/P-n3-k1.vrp"),
        ("cvrp", "Instances/1445e12e99fc8c252994e45c902ed61db645fa58/CVRP/X-n3-k1.vrp"),
    ],
)
def test_a_source_has_folders_and_the_cache_has_none(server, monkeypatch, name, place):
    file = server.folder / place
    file.parent.mkdir(parents=True)
    file.write_text("ours")
    monkeypatch.setattr(download, "set_files", lambda _: {file.name: hashlib.sha256(b"ours").hexdigest()})
    assert vr.fetch(name) == [server.cache / name / file.name]


@needs_shared
def test_each_source_gives_as_many_files_as_it_is_listed_with():
    found, listed = Counter(), Counter()
    for name in ("simultaneous", "cordeau", "fleets"):
        addresses = (
            f"{download.SOURCES[name]}/{download.source_path(name, f)}" for f in download.set_files(name)
        )
        found.update(address.split("/", 3)[3].rpartition("/")[0] for address in addresses)
    for row in shared_rows("benchmarks/sources.csv"):
        if row["folder"].startswith(("simultaneous", "depots/cordeau", "fleets")):
            path = row["path"].split()[0].removesuffix("/CON3-0.vrpspd")
            listed[f"{row['repository']}/{row['commit']}/{path}"] += int(row["files"])
    assert found == listed


def test_the_command_reports_a_failure(server):
    run = vrpb("fetch", "tv", "--mirror", server.address)
    assert (run.returncode, run.stdout) == (2, "")
    assert run.stderr.startswith(f"error: {server.address}/eil22.50.vrpb: 404")
