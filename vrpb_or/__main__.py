"""``python -m vrpb_or`` is the ``vrpb`` command."""

from .cli import main

main()
