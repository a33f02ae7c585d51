"""What every run needs: its clock, signals, compiled kernels and HiGHS."""
