import random
from decimal import Decimal
from fractions import Fraction
from itertools import compress, product

import numpy as np
import pytest

import vrpb_or as vr
from vrpb_or.values.quantities import exact_quantity, integer_loads, quantity_text


@pytest.mark.parametrize("tenth", [0.1, "0.1", "1e-1", Decimal("0.1"), Fraction(1, 10), np.float32(0.1)])
def test_a_number_means_what_is_written(tenth):
    assert exact_quantity("q", tenth) == Fraction(1, 10)


@pytest.mark.parametrize("value", [None, "", "ten", "1,5", -1, "-0.5", "nan", float("inf"), "1e999999", True])
def test_other_values_are_refused(value):
    with pytest.raises(vr.InputError, match=r"^q "):
        exact_quantity("q", value)


@pytest.mark.parametrize("seed", range(40))
def test_integer_loads_fit_exactly_when_the_quantities_do(seed):
    rng = random.Random(seed)
    scale = rng.choice([1, Fraction(1, 10), Fraction(1, 3), 10**30, Fraction(1, 10**20)])
    quantities = [Fraction(rng.choice([0, rng.randint(1, 12), 6]) * scale) for _ in range(6)]
    capacity = Fraction(rng.randint(1, 60), 2) * scale * rng.choice([1, 1, 10**25])
    loads, [limit] = integer_loads(quantities, [capacity])
    assert 1 <= limit <= 72
    for chosen in product([0, 1], repeat=6):
        assert (sum(compress(loads, chosen)) <= limit) == (sum(compress(quantities, chosen)) <= capacity)


def test_quantities_that_no_64_bit_sum_can_hold_are_refused():
    with pytest.raises(vr.InputError, match="too many digits"):
        integer_loads([Fraction(1), Fraction(10**19)], [Fraction(10**20)])


@pytest.mark.parametrize("text", ["0", "10", "1500", "0.125", "1/3", "12345678901234567890.00000000001"])
def test_text_keeps_every_digit(text):
    assert quantity_text(Fraction(text)) == text
