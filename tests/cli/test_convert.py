import vrpb_or as vr

from samples import INSTANCES, ROUTES, SOLUTIONS, assert_same, saved, small
from support import vrpb


def test_a_spreadsheet_export_becomes_a_file_for_lkh(tmp_path):
    text = INSTANCES["typed-csv"].replace(",", ";").replace(".", ",").replace("1200", "1.200")
    options = ("--decimal", "comma", "--dialect", "nodes", "--rounding", "nearest")
    run = vrpb("convert", saved(tmp_path, text), tmp_path / "a.vrpb", *options)
    assert (run.returncode, run.stderr) == (0, "")
    assert "BACKHAUL_SECTION\n4 -1\n" in (tmp_path / "a.vrpb").read_text()
    assert_same(vr.read(tmp_path / "a.vrpb"), small(rounding="nearest"))


def test_a_loss_stops_the_conversion_until_it_is_allowed(tmp_path):
    source = saved(tmp_path, INSTANCES["json"])
    command = ("convert", source, tmp_path / "a", "--to", "xml", "--fleet", "at-most")
    run = vrpb(*command)
    assert run.returncode == 2 and "would lose the rule fleet" in run.stderr
    assert not (tmp_path / "a").exists()
    run = vrpb(*command, "--allow-loss")
    assert run.returncode == 0 and run.stderr.startswith("warning: ")
    assert (tmp_path / "a").read_text().startswith("<?xml")


def test_a_solution_is_checked_and_converted(tmp_path):
    command = ("convert", saved(tmp_path, INSTANCES["xml"]), tmp_path / "a.sol", "--solution")
    tour = saved(tmp_path, SOLUTIONS["tour"], "a.tour")
    assert vrpb(*command, tour, "--vehicles", "3").returncode == 2
    assert not (tmp_path / "a.sol").exists()
    assert vrpb(*command, tour).returncode == 0
    cost = vr.check(small(), ROUTES).cost
    assert (tmp_path / "a.sol").read_text() == f"{SOLUTIONS['sol']}Cost: {cost}\n"
