"""Running methods, comparing them with bounds, and benchmarks."""

# Part of the key of each stored bound and run of a built-in method. A release that outdates them all puts its
# own version here, and they are computed again. For a few, see `Database.outdated_bounds`.
RESULTS_VERSION = "0.1.0"
