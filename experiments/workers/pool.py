"""The choice between local workers and a cluster's."""

from contextlib import AbstractContextManager

from vrpb_or.errors import InputError
from vrpb_or.experiments.workers.cluster import cluster_workers
from vrpb_or.experiments.workers.jobs import Workers
from vrpb_or.experiments.workers.local import local_workers


def require_one_pool(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give a number of local workers or a scheduler, not both")


def pool_of(workers: int | None, scheduler: str | None) -> AbstractContextManager[Workers]:
    return local_workers(workers) if scheduler is None else cluster_workers(scheduler)
