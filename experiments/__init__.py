"""Running methods, comparing them with bounds, and benchmarks."""
