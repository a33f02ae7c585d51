"""Signs, kinds and shares."""

from fractions import Fraction

import pytest

import vrpb_or as vr

from samples import INSTANCES, assert_same, edited, refusal, saved, small

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

UNMARKED = edited(INSTANCES["nodes"], "BACKHAUL_SECTION\n4 -1\n", "").replace(": VRPB", ": CVRP")
SHARES = f"type,x,y,demand,Q\nD,0,0,0,1\nL,3,4,{1 / 6}\nL,6,8,{5 / 6}\nB,9,9,{7 / 30}\n"


@pytest.mark.parametrize("layout", ["nodes", "typed-csv", "two-sided-csv", "typed-columns", "xml"])
def test_a_marked_backhaul_may_be_negative(tmp_path, layout):
    assert_same(vr.read(saved(tmp_path, edited(INSTANCES[layout], "400", "-400"))), small())


@pytest.mark.parametrize(
    "text",
    [
        edited(UNMARKED, "400", "-400"),
        "x,y,demand,Q,K\n10,20,0,1500,2\n13,24,1200\n-2.5,20,35.5\n10,1200,-400\n40,60,7",
        "type,x,y,demand,Q,K\nD,10,20,0,1500,2\n"
        + "".join(f"customer,{row}\n" for row in ("13,24,1200", "-2.5,20,35.5", "10,1200,-400", "40,60,7")),
    ],
)
def test_a_sign_alone_makes_a_pickup_only_on_request(tmp_path, text):
    assert "--signed-demands" in refusal(vr.read, saved(tmp_path, text))
    assert_same(vr.read(saved(tmp_path, text), signed_demands=True), small())


def test_a_sign_does_not_overrule_a_file_that_marks_its_backhauls(tmp_path):
    path = saved(tmp_path, edited(INSTANCES["typed-csv"], "35.5", "-35.5"))
    assert "mark it as a backhaul" in refusal(vr.read, path, signed_demands=True)


@pytest.mark.parametrize("names", ["demand_linehaul,demand_backhaul", "Delivery load,Pick-up load"])
def test_a_column_for_each_side(tmp_path, names):
    assert_same(
        vr.read(saved(tmp_path, edited(INSTANCES["two-sided-csv"], "delivery,pickup", names))), small()
    )


def test_kinds_in_the_section_of_coordinates(tmp_path):
    points = "1 -1 10 20\n2 0 13 24\n3 0 -2.5 20\n4 1 10 1200\n5 0 40 60\n"
    text = edited(UNMARKED, "1 10 20\n2 13 24\n3 -2.5 20\n4 10 1200\n5 40 60\n", points)
    assert_same(vr.read(saved(tmp_path, text)), small())
    assert refusal(vr.read, saved(tmp_path, edited(text, "2 0 13", "2 -1 13"))).startswith(
        "line 10: the kind -1"
    )
    assert "has 3 values" in refusal(vr.read, saved(tmp_path, edited(text, "1 -1 10", "1 0 10")))


@pytest.mark.parametrize("extension", ["vrp", "csv", "xlsx", "json"])
def test_shares_are_fractions_unless_every_digit_is_meant_and_both_come_back(tmp_path, extension):
    path, copy = saved(tmp_path, SHARES), tmp_path / f"a.{extension}"
    exact = vr.read(path, exact_quantities=True)
    assert exact.quantities[1] == Fraction("0.16666666666666666")
    vr.write(exact, copy)
    assert_same(vr.read(copy), exact)
    with pytest.warns(vr.InputWarning, match="rounded fractions.*--exact-quantities"):
        instance = vr.read(path)
        vr.write(instance, copy)
        assert_same(vr.read(copy), instance)
    assert instance.quantities == (0, Fraction(1, 6), Fraction(5, 6), Fraction(7, 30))
    assert_same(instance.with_exact_quantities(), exact)
