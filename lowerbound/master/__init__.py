"""The restricted master LP: its columns, its rows, and HiGHS."""
