import pickle
import random
from fractions import Fraction

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.values.shares import meant_fractions

from samples import small

PRINTERS = {
    "double": lambda k, m: repr(k / m),
    "double-by-a-product": lambda k, m: repr(k * (1 / m)),
    "single": lambda k, m: str(np.float32(k / m)),
    "single-widened": lambda k, m: repr(float(np.float32(k / m))),
    "single-by-a-product": lambda k, m: repr(float(np.float32(k) * np.float32(1 / m))),
    "spreadsheet": lambda k, m: f"{k / m:.15g}",
    "spreadsheet-export": lambda k, m: f"{k / m:.9f}",
    "savetxt": lambda k, m: f"{k / m:.18e}",
}


@pytest.mark.parametrize("printer", PRINTERS)
@pytest.mark.parametrize("capacity", [7, 10, 30, 50, 206, 1550, 21700])
def test_printed_shares_are_the_fractions_that_they_were(printer, capacity):
    rng = random.Random(capacity)
    loads = [0, capacity, *(rng.randint(1, capacity) for _ in range(12))]
    written = [Fraction(PRINTERS[printer](load, capacity)) for load in loads]
    assert (meant_fractions(written) or written) == [Fraction(load, capacity) for load in loads]


@pytest.mark.parametrize(
    "texts",
    ["0.333 0.667", "0.5 0.50000001", "0.5 0.500000000001", "1234.567 12.5", "1000000000000.5 1", "1/3 0.1"],
)
def test_digits_that_are_meant_stay(texts):
    assert meant_fractions([Fraction(text) for text in texts.split()]) is None


def test_arbitrary_floats_stay():
    rng = np.random.default_rng(0)
    for count in [2, 3, 8, 50] * 50:
        values = (rng.random(count) * rng.choice([1, 1000])).astype(rng.choice(["f4", "f8"]))
        assert meant_fractions([Fraction(str(value)) for value in values]) is None


def test_an_instance_takes_floats_for_fractions_and_remembers_the_digits():
    data = {"quantities": [0, 1 / 6, 5 / 6, 0.5, 0], "capacity": 1}
    with pytest.warns(vr.InputWarning, match="0.16666666666666666 as 1/6.*exact_quantities"):
        instance = small(**data)
    exact = small(**data, exact_quantities=True)
    assert [vr.check(each, [[1, 2], [4, 3]]).feasible for each in (instance, exact)] == [True, False]
    copy = pickle.loads(pickle.dumps(instance.with_rules(vehicles=3)))
    assert copy.quantities == instance.quantities
    assert copy.with_exact_quantities().quantities == exact.quantities
    assert exact.with_exact_quantities() is exact


def test_six_decimals_are_enough_for_a_small_capacity():
    written = [Fraction(f"{load / 30:f}") for load in (1, 5, 25, 30)]
    assert meant_fractions(written) == [Fraction(load, 30) for load in (1, 5, 25, 30)]
