"""CVRPLIB solution files: ``Route #1: 4 2 7`` on each line, then ``Cost: 123``."""

import re

from vrpb_or.errors import InputError
from vrpb_or.io.solutions.tours import without_depot
from vrpb_or.io.text.words import Word, content_lines, number_text
from vrpb_or.solution import Routes

_ROUTE = re.compile(r"route[\s#]*\d+\s*:(.*)", re.IGNORECASE)
_WALK = re.compile(r"(0\W[^a-z]*\b0)", re.IGNORECASE)  # bare numbers, from the depot to the depot
_BETWEEN_STOPS = re.compile(r"-+>|\u2192|(?<=\d)-(?=\d)| - |[,;\[\]]")
_COST = re.compile(r"cost[\s:=]+(\S+)", re.IGNORECASE)


def parse_solution(text: str) -> tuple[Routes, Word | None]:
    """The routes, and the cost if the file states one."""
    routes, cost = [], None
    for line in content_lines(text):
        if match := _ROUTE.fullmatch(line.text) or _WALK.fullmatch(line.text):
            stops = Word(_BETWEEN_STOPS.sub(" ", match[1]), line.line).split()
            routes.append([word.whole("a customer") for word in stops])
        elif match := _COST.fullmatch(line.text):
            cost = Word(match[1], line.line)
        elif not line.text[0].isalpha() or re.match(r"route(?!s)", line.text, re.IGNORECASE):
            # Lines such as "Time: 12" are passed over, but not one that may hold customers.
            raise line.error(f"expected a line such as 'Route #1: 4 2 7', not {line.shown}")
    if not routes:
        raise InputError("there are no routes; expected lines such as 'Route #1: 4 2 7'")
    return without_depot(routes), cost


def format_solution(routes: Routes, cost: float | None) -> str:
    lines = [f"Route #{number}: {' '.join(map(str, route))}" for number, route in enumerate(routes, 1)]
    if cost is not None:
        lines.append(f"Cost: {number_text(cost)}")
    return "\n".join(lines) + "\n"
