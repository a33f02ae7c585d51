"""The figures that the paper prints, quoted for comparison. No solver imports them.

C. Jacobs-Blecha and M. Goetschalckx, "The Vehicle Routing Problem With Backhauls: Properties and
Solution Algorithms", Georgia Institute of Technology, 1992. Rows are keyed by the groups of Table 2
that they average. None stands for a figure that the paper did not obtain.
"""

from typing import TypeAlias

Figures: TypeAlias = dict[str, tuple[float | None, ...]]

# Mean costs. The paper labels row H, which has 68 customers, "58".
TABLE_3_COLUMNS = ("lhbh", "lhbh pre-opt", "cw", "cw pre-opt", "rvrbst", "rvr", "spcfill", "lobnd")
TABLE_3: Figures = {
    "A": (185065, 185065, 187470, 187470, 230556, 233070, 216138, 176983),
    "B": (202549, 206556, 212630, 214976, 225668, 233745, 242970, 199793),
    "D": (273407, 273420, 281085, 281101, 270393, 275566, 282629, 261578),
    "C": (220388, 225345, 222609, 223103, 236668, 256110, 264957, 210273),
    "E": (227551, 231226, 226399, 226464, 283536, 279728, 281971, 215063),
    "G": (246571, 247390, 248055, 250005, 282321, 299403, 298571, 238890),
    "H": (263398, 272384, 268559, 274829, 303225, 332283, 305937, 245903),
    "F": (258302, 262366, 271341, 272245, 354246, 371921, 311953, 243738),
    "I": (319873, 321690, 321533, 322438, 408955, 437895, 382590, 296422),
    "J": (315456, 322378, 316439, 319565, None, None, 347933, 303287),
    "K": (381586, 383156, 395241, 398501, None, None, 439524, None),
    "M": (396906, 400197, 408692, 413578, None, None, 456352, None),
    "LN": (415328, 420207, 438534, 444611, 520797, 570739, 512928, None),
}

# Percent by which a method costs more than LHBH.
TABLE_4_COLUMNS = ("lhbh pre-opt", "cw pre-opt", "cw", "rvrbst", "rvr", "spcfill")
TABLE_4: Figures = {
    "A": (0.0, 1.3, 1.44, 22.13, 23.72, 16.9),
    "B": (1.94, 6.14, 4.75, 22.56, 27.02, 20.35),
    "D": (0.0, 2.81, 2.47, 4.7, 6.9, 9.67),
    "C": (2.2, 1.23, 0.94, 7.59, 16.89, 16.86),
    "E": (1.59, -0.48, -0.51, 24.57, 23.87, 24.03),
    "G": (0.33, 1.39, 0.73, 15.36, 22.06, 21.24),
    "H": (3.3, 4.34, 1.96, 15.08, 26.04, 16.1),
    "F": (1.55, 5.4, 4.96, 36.83, 43.8, 23.71),
    "I": (0.56, 0.8, 0.52, 26.09, 35.15, 19.49),
    "J": (2.15, 1.3, 0.37, None, None, 14.8),
    "K": (0.41, 4.43, 3.63, None, None, 15.32),
    "M": (0.82, 4.2, 2.95, None, None, 16.58),
    "LN": (1.16, 7.05, 5.62, 28.81, 41.16, 23.92),
}

# Seconds on a 20 MHz 386, without the two pre-opt columns. RVRBST and RVR, as printed, look swapped.
TABLE_5_COLUMNS = ("lhbh", "cw", "rvrbst", "rvr", "spcfill")
TABLE_5: Figures = {
    "A": (7.75, 0.61, 1.17, 2.36, 2.81),
    "B": (5.67, 0.73, 3.22, 2.39, 3.06),
    "D": (18.0, 2.07, 2.89, 1286.72, 3.89),
    "C": (9.75, 1.57, 4.26, 3.23, 3.59),
    "E": (17.67, 2.39, 13.38, 5.22, 2.89),
    "G": (25.17, 6.25, 27.57, 10425.0, 5.12),
    "H": (32.67, 6.4, 60.47, 8.15, 6.38),
    "F": (32.5, 6.37, 27.92, 36.47, 4.66),
    "I": (42.4, 18.51, 106.41, 5703.79, 10.29),
    "J": (74.25, 23.28, None, None, 9.26),
    "K": (99.75, 64.19, None, None, 9.11),
    "M": (157.25, 79.45, None, None, 16.09),
    "LN": (159.0, 130.75, 644.66, 717.93, 18.18),
}


def row(groups: str) -> dict[str, dict[str, float | None]]:
    """One row of each of the three tables, by column."""
    return {
        "costs": dict(zip(TABLE_3_COLUMNS, TABLE_3[groups], strict=True)),
        "percent_above_lhbh": dict(zip(TABLE_4_COLUMNS, TABLE_4[groups], strict=True)),
        "seconds": dict(zip(TABLE_5_COLUMNS, TABLE_5[groups], strict=True)),
    }
