import pytest

from vrpb_or.experiments.workers.local import local_workers


@pytest.fixture(scope="module")
def pool():
    with local_workers(1) as workers:
        yield workers
