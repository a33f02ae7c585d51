"""The dispatcher of Jacobs-Blecha and Goetschalckx (1992), 3.2 and 4.7.1: a person places LHBH's radials."""

from pathlib import Path
from typing import TYPE_CHECKING

from vrpb_or.errors import InputError
from vrpb_or.experiments.dispatcher.desk import Dispatcher, Origin, require_dispatchable
from vrpb_or.instance import Instance
from vrpb_or.io.text.files import PathLike
from vrpb_or.runtime.signals import is_interrupted, noting_interrupts

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_WATCH_MILLISECONDS = 200
_BY_HAND = 'place the radials by their angles, as in: vrpb solve INSTANCE --option "radials=[30,150,270]"'


def dispatch(
    instance: Instance, *, output: PathLike | None = None, time_limit: float | None = 10.0, seed: int = 0
) -> Dispatcher:
    """Open the map on which LHBH's radials are dragged, added and removed.

    A script waits until the window is closed. A notebook needs ``%matplotlib widget`` and goes on at once.
    Save writes the routes to `output`. The bound is computed meanwhile, for at most `time_limit` seconds.
    """
    return open_map(instance, None, output, time_limit, seed)


def open_map(
    instance: Instance, source: Origin | None, output: PathLike | None, time_limit: float | None, seed: int
) -> Dispatcher:
    from matplotlib import pyplot

    from vrpb_or.experiments.dispatcher.window import INCHES, Window

    require_dispatchable(instance)  # before a window opens
    if instance.coordinates is None:
        raise InputError(
            f"{instance.name} has no coordinates, so there is no map to drag radials on. Add them, "
            f"or draw an estimated map with vrpb plot INSTANCE --kind lhbh -o map.png and {_BY_HAND}"
        )
    with pyplot.ioff():
        figure = _figure_on_a_screen(INCHES)
    try:
        dispatcher = Dispatcher(instance, source, output or _unused_name(instance), time_limit, seed)
        Window(figure, dispatcher)
    except BaseException:
        pyplot.close(figure)
        raise
    # A KeyboardInterrupt within one of the window's callbacks is swallowed, so a timer looks for Ctrl-C.
    watch = figure.canvas.new_timer(_WATCH_MILLISECONDS)
    watch.add_callback(lambda: pyplot.close(figure) if is_interrupted() else None)
    with noting_interrupts():
        watch.start()
        pyplot.show()
        watch.stop()
        if is_interrupted():
            dispatcher.close()
            raise KeyboardInterrupt
    return dispatcher


def _figure_on_a_screen(inches: tuple[int, int]) -> "Figure":
    from matplotlib import pyplot
    from matplotlib.backends.registry import BackendFilter, backend_registry

    try:
        figure = pyplot.figure(figsize=inches)
    except Exception:  # each window system fails with an error of its own
        backend = "agg"
    else:
        backend = pyplot.get_backend().lower()
        still = backend_registry.list_builtin(BackendFilter.NON_INTERACTIVE)  # type: ignore[no-untyped-call]
        if backend not in still and "inline" not in backend:
            return figure
        pyplot.close(figure)
    if "inline" in backend:
        raise InputError("the map needs live figures: pip install ipympl, and run %matplotlib widget first")
    raise InputError(
        "no window can be opened: there is no screen, or Python has neither Tk nor Qt. Use a desktop, "
        "ssh -X, or vr.dispatch in a notebook after %matplotlib widget. With no screen at all, draw the "
        f"radials with vrpb plot INSTANCE --kind lhbh -o map.png and {_BY_HAND}"
    )


def _unused_name(instance: Instance) -> Path:
    stem = "".join(c if c.isalnum() or c in "-_" else "_" for c in instance.name)[:100]
    path, count = Path(f"{stem}-dispatch.sol"), 1
    while path.exists():
        count += 1
        path = Path(f"{stem}-dispatch-{count}.sol")
    return path
