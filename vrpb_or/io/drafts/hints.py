"""Signs in a file's name or comments that it was meant under other rules. They never set a rule."""

import re
from collections.abc import Collection, Iterator

from vrpb_or.instance import Instance
from vrpb_or.io.text.words import Word

_TRUCKS = re.compile(
    r"\b(?:trucks|vehicles) ?[:=] ?([1-9]\d{0,5})\b"
    r"|\b(?:no\.?|number) of (?:trucks|vehicles) (?:is )?([1-9]\d{0,5})\b"
    r"|(?<![\w.-])([1-9]\d{0,5}) (?:trucks|vehicles)\b",
    re.IGNORECASE,
)
_NAMED_TRUCKS = re.compile(r"-n\d+-k([1-9]\d{0,5})\b", re.IGNORECASE)
# In these sets the k of a name is only the fewest routes that the loads need.
_FREE_FLEET_NAME = re.compile(r"(?<![a-z])(X|XL|Loggi|ORTEC)-n\d", re.IGNORECASE)
_FRACTIONAL_COST = re.compile(
    r"(?:^\W*(?=[\d.]+\W*$)|\b(?:best|opt|optimal|optimum|bks|cost|value)\b[a-z :=]{0,30})"
    r"(\d+\.(\d*[1-9])0*)(?!\.?\d)",
    re.IGNORECASE,
)
_LONGEST_REMARK = 500


def hinted_rules(instance: Instance, remarks: list[Word], settled: Collection[str]) -> Iterator[str]:
    """A warning for each rule that the remarks call into doubt, unless it is among the `settled` keywords."""
    remarks = [Word(instance.name, 0, "the file's name"), *remarks]
    remarks = [remark._replace(text=remark.text[:_LONGEST_REMARK]) for remark in remarks]
    if not {"fleet", "vehicles", "vehicle_types"} & set(settled):
        yield from _fleet_hint(remarks)
    if "rounding" not in settled:
        yield from _rounding_hint(instance, remarks[1:])


def _fleet_hint(remarks: list[Word]) -> Iterator[str]:
    is_free = any(_FREE_FLEET_NAME.search(remark.text) for remark in remarks)
    for pattern in (_TRUCKS,) if is_free else (_TRUCKS, _NAMED_TRUCKS):
        for remark in remarks:
            if match := pattern.search(remark.text):
                count = next(filter(None, match.groups()))
                yield (
                    f"{remark.place}: {match[0].lstrip('-')!r} suggests {count} vehicles, but sets no rule, "
                    f"so the fleet is free; give --vehicles {count} for exactly so many, or else --fleet free"
                )
                return


def _rounding_hint(instance: Instance, remarks: list[Word]) -> Iterator[str]:
    rounding = instance.rules.rounding
    if rounding == "none":
        return
    for remark in remarks:
        match = _FRACTIONAL_COST.search(remark.text)
        if match and len(match[2]) > (1 if rounding == "one-decimal" else 0):
            # Costs in tenths are the custom with time windows.
            fitting = "one-decimal" if len(match[2]) == 1 and instance.is_timed else "none"
            yield (
                f"{remark.place}: the cost {match[1]} has more decimals than the file's rounded distances; "
                f"give --rounding {fitting} to compare with it, or else --rounding {rounding}"
            )
            return
