"""CVRPLIB solution files: ``Route #1: 4 2 7`` on each line, then ``Cost: 123``."""

import re
from difflib import SequenceMatcher

from vrpb_or.errors import InputError
from vrpb_or.instance import Instance
from vrpb_or.io.solutions.fleets import by_vehicle
from vrpb_or.io.solutions.tours import with_types, without_depot
from vrpb_or.io.text.words import Word, content_lines, number_text
from vrpb_or.solution import Routes, stated_types

_ROUTE = re.compile(r"route[\s#]*\d+\s*:(.*)", re.IGNORECASE)
_WALK = re.compile(r"(0\W[^a-z]*\b0)", re.IGNORECASE)  # bare numbers, from the depot to the depot
_BETWEEN_STOPS = re.compile(r"-+>|\u2192|(?<=\d)-(?=\d)| - |[,;\[\]]")
# A label, and then whole numbers alone.
_LIST = re.compile(r"([^\d:]{1,30}(?:\d{1,9}\s*:|:|(?<=#)\d{1,9}\s)?)(\s*\d[\d\s,;>-]*)")
_LONGEST_LIST = 2000  # characters that are looked at
_CLOSE = 0.75  # the likeness to "route" of a word with one slip in it
_COST = re.compile(r"cost[\s:=]+(\S+)", re.IGNORECASE)
_TYPES = re.compile(r"vehicle[ _-]types\s*[:=](.*)", re.IGNORECASE)


def parse_solution(text: str, instance: Instance | None = None) -> tuple[Routes, Word | None]:
    """The routes, and the cost if the file states one."""
    routes: Routes = []
    cost, types, others, labels = None, None, [], []
    for line in content_lines(text):
        if match := _ROUTE.fullmatch(line.text) or _WALK.fullmatch(line.text):
            stops = Word(_BETWEEN_STOPS.sub(" ", match[1]), line.line).split()
            routes.append([word.whole("a customer") for word in stops])
            labels.append(re.sub(r"\D", "", line.text.partition(":")[0]))
        elif match := _TYPES.fullmatch(line.text):
            if types:
                raise line.error(f"the vehicle types are already on {types.place}")
            types = Word(_BETWEEN_STOPS.sub(" ", match[1]), line.line)
        elif match := _COST.fullmatch(line.text):
            cost = Word(match[1], line.line)
        elif not line.text[0].isalpha() or re.match(r"route(?!s)", line.text, re.IGNORECASE):
            # Lines such as "Time: 12" are passed over, but not one that may hold customers.
            raise _no_route(line)
        elif match := _LIST.fullmatch(line.text[:_LONGEST_LIST]):
            others.append((line, match[1], [int(stop) for stop in re.findall(r"\d{1,9}", match[2])]))
    served = {customer for route in routes for customer in route}
    for line, label, numbers in others:
        if _is_mistyped_route(label, numbers, served):
            raise _no_route(line)
    if not routes:
        raise InputError("there are no routes; expected lines such as 'Route #1: 4 2 7'")
    if types:
        routes = with_types(routes, types.split(), types)
    elif instance and labels == [str(number) for number in range(1, len(routes) + 1)]:
        routes = by_vehicle(routes, instance)
    return without_depot(routes), cost


def _is_mistyped_route(label: str, numbers: list[int], served: set[int]) -> bool:
    """By a label close to "route", or by numbers that could be the customers which no route has."""
    word = re.sub(r"[^a-z]", "", label.lower())
    is_numbered = any(map(str.isdigit, label))
    if word != "routes" and SequenceMatcher(None, word, "route").ratio() >= _CLOSE:
        return True
    could_be_missing = served.isdisjoint(numbers) and all(
        0 < n <= len(served) + len(numbers) for n in numbers
    )
    return could_be_missing and (is_numbered or len(numbers) > 1)


def _no_route(line: Word) -> InputError:
    return line.error(f"expected a line such as 'Route #1: 4 2 7', not {line.shown}")


def format_solution(routes: Routes, cost: float | None) -> str:
    lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(routes, 1)]
    if (types := stated_types(routes)) is not None:
        lines.append(f"vehicle_types: {' '.join(map(str, types))}")
    if cost is not None:
        lines.append(f"Cost: {number_text(cost)}")
    return "\n".join(lines) + "\n"
