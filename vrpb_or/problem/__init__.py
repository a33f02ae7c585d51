"""What solvers derive from an instance: its arcs, its costs and what counting proves."""
