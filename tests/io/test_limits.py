import tracemalloc
import zipfile

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.io.text import limits

from samples import INSTANCES, edited, refusal, saved

TOO_MANY = limits.MAX_CUSTOMERS + 2


def test_a_huge_file_is_refused_unread(tmp_path):
    with open(tmp_path / "huge", "wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    for reader in (vr.read, vr.read_solution):
        assert (
            refusal(reader, tmp_path / "huge") == "the file's size in bytes is over the limit of 128,000,000"
        )


@pytest.mark.parametrize(
    ("content", "limit"),
    [
        (lambda: edited(INSTANCES["nodes"], ": 5", f": {TOO_MANY}"), "line 4: the number of customers"),
        (lambda: f"{TOO_MANY}\n1\n2\n", "line 1: the number of customers"),
        (lambda: f"{TOO_MANY}\n0 1 2 3\n2\n", "line 1: the number of customers"),
        (lambda: "x,y\n" + "1\n" * TOO_MANY, "the number of customers"),
        (lambda: edited(INSTANCES["json"], "[", "[" + "0," * TOO_MANY), "the number of customers"),
        (lambda: "x,y" + ",a" * limits.MAX_COLUMNS, "line 1: the number of columns"),
        (lambda: "1" + "\n" * (limits.MAX_LINES + 1), "the number of lines"),
        (lambda: "<" + "a" * limits.MAX_STRUCTURED_BYTES, "the size in bytes of a file that is not VRPLIB"),
    ],
)
def test_limits(tmp_path, content, limit):
    assert refusal(vr.read, saved(tmp_path, content())).startswith(f"{limit} is over the limit")


def test_a_matrix_is_refused_before_it_is_allocated(tmp_path):
    size = limits.MAX_MATRIX_CUSTOMERS + 2
    demands = "".join(f"{node} 0\n" for node in range(1, size + 1))
    text = f"DIMENSION: {size}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_SECTION\n1\nDEMAND_SECTION\n{demands}"
    assert "customers in a matrix is over the limit" in refusal(vr.read, saved(tmp_path, text))


def test_xml_entities_are_never_expanded(tmp_path):
    text = '<!DOCTYPE instance [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><instance>&b;</instance>'
    assert "DOCTYPE is not accepted" in refusal(vr.read, saved(tmp_path, text))


def test_the_number_of_xml_elements(tmp_path, monkeypatch):
    monkeypatch.setattr("vrpb_or.io.layouts.vrprep.MAX_XML_ELEMENTS", 20)
    assert "XML elements is over the limit" in refusal(vr.read, saved(tmp_path, INSTANCES["xml"]))


def test_a_workbook_is_not_unpacked_past_the_limit(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    assert "unpacked size in bytes is over the limit" in refusal(vr.read, tmp_path / "a.xlsx")


def test_a_workbook_with_entities_is_refused(tmp_path):
    vr.write(vr.generate(3, 2), tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as source, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as target:
        for name in source.namelist():
            doctype = b'<!DOCTYPE worksheet [<!ENTITY a "aaaa">]>' * name.endswith("sheet1.xml")
            target.writestr(name, doctype + source.read(name))
    assert "workbook is damaged" in refusal(vr.read, tmp_path / "b.xlsx")


def test_deep_json_is_refused(tmp_path):
    assert "nested too deeply" in refusal(vr.read, saved(tmp_path, "[" * 200_000))


def test_ten_thousand_customers_are_read_and_checked_without_a_matrix(tmp_path):
    nodes = np.arange(10_001)
    points = np.column_stack([nodes, np.zeros_like(nodes)])
    backhauls = (nodes % 2 == 0) & (nodes > 0)
    instance = vr.Instance(quantities=nodes.clip(0, 1), is_backhaul=backhauls, capacity=1, coordinates=points)
    vr.write(instance, tmp_path / "a.vrp")
    tracemalloc.start()
    try:
        result = vr.check(vr.read(tmp_path / "a.vrp"), nodes[1:].reshape(-1, 2))
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert result.feasible and result.cost == 2 * nodes[::2].sum()
    assert peak < 50e6  # the matrix alone would be 800e6


def test_heuristics_refuse_a_size_before_they_build_a_matrix():
    instance = vr.generate(4000, 1001)
    for run in (
        lambda: vr.solve(instance),
        lambda: vr.solve(instance, "cw"),
        lambda: vr.improve(instance, []),
    ):
        with pytest.raises(vr.InputError, match="at most 5000 customers, and this instance has 5001"):
            run()
    assert "distances" not in vars(instance)
