"""The forms of the paper's table: with every column, or narrow, with each method's gap and time alone."""

from typing import NamedTuple

from vrpb_or.errors import require_choice


class Form(NamedTuple):
    is_narrow: bool
    has_short_times: bool = False
    omitted: tuple[str, ...] = ()  # the headings of the facts about an instance that are left out


FULL, NARROW = Form(is_narrow=False), Form(is_narrow=True)

_SPARE_FACTS = ("Best known", "B", "K", "n", "Bound")  # in the order in which they give way
_SQUEEZED = [Form(True, True, _SPARE_FACTS[:count]) for count in range(len(_SPARE_FACTS) + 1)]


def forms_for(columns: str | None) -> list[Form]:
    """Those that the choice allows, from the widest on. Only LaTeX ever needs more than the first."""
    if columns is None:
        return [FULL, NARROW, *_SQUEEZED]
    require_choice("the columns", columns, ("full", "narrow"))
    return [FULL] if columns == "full" else [NARROW, *_SQUEEZED]
