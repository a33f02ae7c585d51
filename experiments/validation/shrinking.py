"""Delta debugging: drop customers, vehicles and depots for as long as the method fails in the same way."""

import math
import re
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from vrpb_or.experiments.validation.trials import Trial, TrialRunner, faults_of
from vrpb_or.experiments.workers.jobs import Outcome
from vrpb_or.instance import Instance, sub_instance
from vrpb_or.problem.feasibility import plain_infeasibility, vehicles_needed
from vrpb_or.results import Status

MOST_RUNS = 400
MOST_SECONDS = 30.0
_PROOF_SECONDS = 5.0

# What tells errors apart in a message: the exception's type, its line, or a program's exit status.
_SIGNATURE = re.compile(r"^\w+:|line \d+\)$|exit status \d+")


def shrink_faults(trials: Iterable[Trial], runner: TrialRunner) -> Iterator[tuple[str, Trial]]:
    """Each fault with its first trial, and then with ever smaller ones.

    Hangs are left out: each try would take the whole limit.
    """
    done = {Status.HUNG.value}
    for trial in trials:
        for fault in trial.faults:
            if fault not in done:
                done.add(fault)
                yield from ((fault, smaller) for smaller in _shrink(trial, fault, runner))


def _shrink(trial: Trial, fault: str, runner: TrialRunner) -> Iterator[Trial]:
    """Trials with the same fault. Their instances have a solution, so the failure is the method's."""
    name, runs, deadline = f"small-{fault}", 0, time.monotonic() + MOST_SECONDS
    while True:
        yield trial
        for smaller in _smaller(trial.instance, name):
            if runs == MOST_RUNS or time.monotonic() > deadline:
                return
            if plain_infeasibility(smaller):
                continue
            runs += 1
            run = runner.run(smaller)
            if (
                _fails_alike(trial, fault, smaller, run)
                and (proof := runner.prove(smaller, _PROOF_SECONDS)).routes
            ):
                trial = Trial(smaller, run, proof)
                break
        else:
            return


def _fails_alike(trial: Trial, fault: str, smaller: Instance, run: Outcome) -> bool:
    """Tiny instances invite other exceptions, such as an index into an empty list of backhauls."""
    if fault not in faults_of(smaller, run):
        return False
    before, after = (_SIGNATURE.findall(outcome.message or "") for outcome in (trial.run, run))
    return fault != Status.ERROR or before == after


def _smaller(instance: Instance, name: str) -> Iterator[Instance]:
    """Without a half of the customers, then a quarter, and so on; at last with a smaller fleet."""
    customers = list(range(1, instance.num_customers + 1))
    size = len(customers) // 2
    while size:
        for start in range(0, len(customers), size):
            kept = customers[:start] + customers[start + size :]
            yield from _fleets(sub_instance(instance, kept, name=name))
        size //= 2
    if instance.rules.fleet != "free" and (vehicles := instance.rules.vehicles or 0) > 1:
        yield sub_instance(instance, customers, name=name, vehicles=vehicles - 1)
    yield from _with_fewer_types(instance, name)
    yield from _with_fewer_depots(instance, name)


def _with_fewer_types(instance: Instance, name: str) -> Iterator[Instance]:
    """Without a type, and then with one vehicle of a type, or one fewer."""
    types, customers = instance.rules.vehicle_types or (), range(1, instance.num_customers + 1)
    for index in range(len(types)) if len(types) > 1 else ():
        yield sub_instance(instance, customers, name=name, vehicle_types=types[:index] + types[index + 1 :])
    for index, kind in enumerate(types if instance.rules.fleet != "free" else ()):
        for count in sorted({1, kind.count - 1}) if kind.count and kind.count > 1 else ():
            fewer = (*types[:index], replace(kind, count=count), *types[index + 1 :])
            yield sub_instance(instance, customers, name=name, vehicle_types=fewer)


def _with_fewer_depots(instance: Instance, name: str) -> Iterator[Instance]:
    """A depot that a stated type starts from can go once that type has."""
    rules, depots, customers = instance.rules, instance.depots, range(1, instance.num_customers + 1)
    fleet = rules.fleet if rules.vehicles or rules.vehicle_types else "free"
    for gone in range(len(depots)) if len(depots) > 1 else ():
        if all(kind.depot != gone for kind in rules.vehicle_types or ()):
            types = rules.vehicle_types and [
                replace(kind, depot=kind.depot - (kind.depot > gone)) for kind in rules.vehicle_types
            ]
            kept = depots[:gone] + depots[gone + 1 :]
            yield sub_instance(instance, customers, kept, name=name, vehicle_types=types, fleet=fleet)


def _fleets(instance: Instance) -> Iterator[Instance]:
    """With the fleet that the loads need, since a roomy one hides overloading; then with the old one."""
    if instance.rules.fleet != "free":
        routes = vehicles_needed(instance, np.arange(1, instance.num_customers + 1))
        needed = math.ceil(routes / instance.rules.num_depots)
        if needed < (instance.rules.vehicles or 0):
            yield instance.with_rules(vehicles=needed)
    yield instance
