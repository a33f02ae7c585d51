"""``python -m vrpb_or`` is the ``vrpb`` command."""

from vrpb_or.cli import main

main()
