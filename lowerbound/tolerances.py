"""Every tolerance of the bounds. Costs are on the Network's scale, where a usual arc is about 2000."""

# A column enters the master below minus this. It lies above HiGHS's dual tolerance of 1e-7.
REDUCED_COST = 5e-7

# An LP value this close to a whole number is that number.
INTEGRALITY = 1e-6

# A column's weight, or a row's dual, below this counts as zero.
ZERO = 1e-9

# Taken off every bound, as a share of the magnitudes summed, to cover floating-point rounding.
ROUNDING_MARGIN = 1e-13

# "Optimal" means that no solution is cheaper by more than this share of the cost.
OPTIMALITY = 2e-9

# Where costs have a grain, a bound must pass a step by this share of one to be rounded up to the next.
WHOLE_COST = 1e-4

# A cut is added only if the LP solution breaks it by this much.
CUT_VIOLATION = 0.02

# Added to the most time or length that any route can take, as a share of it, to cover its rounding.
SUMMED_FLOATS = 1e-12

# A difference in cost from which it shows in print.
PRINTABLE = 0.005
