"""An instance as each type of vehicle sees it."""

from weakref import WeakKeyDictionary

from vrpb_or.instance import Instance, sub_instance
from vrpb_or.values.node_data import frozen

_KNOWN: WeakKeyDictionary[Instance, tuple[Instance, ...]] = WeakKeyDictionary()


def type_views(instance: Instance) -> tuple[Instance, ...]:
    """For each vehicle type, the instance with its depot as node 0, its capacity and a free fleet.

    All share one scale of loads, and leave the type's costs out. Without types, the view is the instance.
    """
    if not instance.has_types:
        return (instance,)
    if instance not in _KNOWN:
        _KNOWN[instance] = tuple(_view(instance, index) for index in range(len(instance.vehicle_types)))
    return _KNOWN[instance]


def _view(instance: Instance, index: int) -> Instance:
    kind, customers = instance.vehicle_types[index], range(1, instance.num_customers + 1)
    depot, one_type = instance.depots[kind.depot], {"vehicle_types": None, "fleet": "free", "vehicles": None}
    view = sub_instance(instance, customers, [depot], capacity=kind.capacity, **one_type)
    vars(view).update(
        side_loads=frozen(instance.side_loads[:, [depot, *customers]].copy()),
        load_limits=instance.load_limits[index : index + 1],
    )
    return view
