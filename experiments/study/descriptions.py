"""What the paper table says about an instance, in a form that a study can store."""

from typing import Any, TypeAlias

from vrpb_or.instance import Instance
from vrpb_or.io.published.known import published

Description: TypeAlias = dict[str, Any]


def describe(instance: Instance) -> Description:
    known = published(instance)
    return {"backhauls": len(instance.backhauls), "published": known and known.to_dict()}
