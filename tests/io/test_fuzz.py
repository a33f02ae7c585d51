"""Any input gives an instance, routes or our own error. VRPB_FUZZ_ROUNDS makes the run longer."""

import io
import json
import os
import random
import re
import zipfile

import pytest

import vrpb_or as vr

from fleet_samples import FLEET_INSTANCES, FLEET_SOLUTIONS, depots, fleet
from samples import INSTANCES, SOLUTIONS, TIMED, batch, saved, small

pytestmark = pytest.mark.filterwarnings("ignore::vrpb_or.errors.InputWarning", "error::RuntimeWarning")

ROUNDS = int(os.environ.get("VRPB_FUZZ_ROUNDS", "250"))
TOKENS = [
    *b"0 -1 1 2 7 -0 1e999 1e-999 1e99999999999999999999 nan inf 1,5 1.550 1/0 1/3 . - + 0x10 1_0".split(),
    *b"null true [] {} [[1]] \" ' , ; : = # < > </ & EOF DEPOT_SECTION TOUR_SECTION EXPLICIT x type".split(),
    *(text.encode() for text in ("", *" \n\r\t\0\x1c\x85\u00b2\u0663\ufeff")),
    b"\xff\xfe",
    b"\\ud800",
    b"9" * 30,
    b"9" * 5000,
]


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 5])):
        pieces = re.split(rb"([\w.-]+)", data) if rng.random() < 0.7 else data.splitlines(keepends=True)
        if not pieces:
            break
        here, there = rng.randrange(len(pieces)), rng.randrange(len(pieces))
        match rng.randrange(8):
            case 0:
                del pieces[here]
            case 1:
                pieces.insert(here, pieces[there])
            case 2:
                pieces[here], pieces[there] = pieces[there], pieces[here]
            case 3:
                pieces = pieces[:here]
            case 4:
                pieces[here] = rng.randbytes(rng.randrange(4))
            case _:
                pieces[here] = rng.choice(TOKENS)
        data = b"".join(pieces)
    return data


def mutated_inside(data, rng):
    """Damage to a zip file's bytes rarely gets past its checksums."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(file, "w") as target:
        victim = rng.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 20])
        for name in source.namelist():
            target.writestr(name, mutated(source.read(name), rng) if name == victim else source.read(name))
    return file.getvalue()


def fuzz(folder, data, read, *, rounds=ROUNDS, mutate=mutated):
    refused = 0
    for seed in range(rounds):
        path = saved(folder, mutate(data, random.Random(seed)))
        try:
            verdict = read(path)
        except vr.InputError as error:
            assert (
                str(error).startswith(str(path))
                and max(map(len, str(error).split("\n"))) < 2 * len(str(path)) + 400
            ), seed
            refused += 1
        else:
            json.dumps(verdict.to_dict(), allow_nan=False)
    assert 0 < refused < rounds


def read_instance(path):
    return vr.check(vr.read(path), [[1]])


@pytest.mark.parametrize("layout", INSTANCES)
def test_instances(tmp_path, layout):
    fuzz(tmp_path, INSTANCES[layout].encode(), read_instance)


@pytest.mark.parametrize("name", ["a.vrp", "a.json", "a.tsv"])
def test_our_own_files(tmp_path, name):
    matrix = None if name == "a.tsv" else small().distances.round(1)
    vr.write(small(distances=matrix, fleet="free", rounding="floor"), tmp_path / name)
    fuzz(tmp_path, (tmp_path / name).read_bytes(), read_instance)


@pytest.mark.parametrize("layout", FLEET_INSTANCES)
def test_depots_and_vehicle_types(tmp_path, layout):
    fuzz(tmp_path, FLEET_INSTANCES[layout][0].encode(), read_instance, rounds=ROUNDS // 3)


def test_our_own_vehicle_types(tmp_path):
    vr.write(fleet(), tmp_path / "a.vrp")
    fuzz(tmp_path, (tmp_path / "a.vrp").read_bytes(), read_instance)


@pytest.mark.parametrize("layout", FLEET_SOLUTIONS)
def test_solutions_with_types(tmp_path, layout):
    instance, data = depots(), FLEET_SOLUTIONS[layout].encode()
    fuzz(
        tmp_path, data, lambda path: vr.check(instance, vr.read_solution(path, instance)), rounds=ROUNDS // 3
    )


@pytest.mark.parametrize("layout", TIMED)
def test_times(tmp_path, layout):
    fuzz(tmp_path, TIMED[layout].encode(), lambda path: vr.check(vr.read(path, speed=50), [[1]]))


@pytest.mark.parametrize("name", ["a.vrp", "a.json", "a.csv"])
def test_our_own_files_of_a_variant(tmp_path, name):
    rules = {"order": "mixed", "max_length": 9e4, "open_routes": True, "route_cost": 5}
    vr.write(vr.generate(2, 1, time_windows=True, **rules), tmp_path / name)
    fuzz(tmp_path, (tmp_path / name).read_bytes(), read_instance)


@pytest.mark.parametrize("text", [",0,1,2\n0,0,1.5,2\n1,3,0,inf\n2,5,6,0\n", "km\n0\n1 0\n2 3 0\n"])
def test_matrices(tmp_path, text):
    nodes = saved(tmp_path, TIMED["mixed"], "file.dat.nodes")
    fuzz(tmp_path, text.encode(), lambda path: vr.check(vr.read(nodes, matrix=path), [[1]]))


def mutated_archive(data, rng):
    return mutated(data, rng) if rng.random() < 0.2 else mutated_inside(data, rng)


def test_batches(tmp_path):
    fuzz(tmp_path, batch(), lambda path: vr.check(vr.read(path, index=1), [[1]]), mutate=mutated_archive)


def test_workbooks(tmp_path):
    vr.write(small(), tmp_path / "a.xlsx")
    data = (tmp_path / "a.xlsx").read_bytes()
    fuzz(tmp_path, data, read_instance, rounds=ROUNDS // 3, mutate=mutated_archive)


@pytest.mark.parametrize("layout", SOLUTIONS)
def test_solutions(tmp_path, layout):
    instance = small()
    text = SOLUTIONS[layout] + {"sol": "Cost: 12.5\n", "detailed": "Total Cost = 12.5\n"}.get(layout, "")
    fuzz(tmp_path, text.encode(), lambda path: vr.check(instance, vr.read_solution(path, instance)))
