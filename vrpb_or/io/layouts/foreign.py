"""Layouts of other problems, known just well enough to say what a file needs that we lack."""

from vrpb_or.errors import InputError

READ_LAYOUTS = "VRPLIB, Solomon's layout, VRP-REP, our own JSON, and tables such as 'type,x,y,demand'"


def refuse_foreign_columns(outline: str) -> None:
    if outline == "39":
        raise InputError(
            "this looks like Li and Lim's layout, but shipments from one customer to another are not "
            f"supported. We read {READ_LAYOUTS}"
        )
