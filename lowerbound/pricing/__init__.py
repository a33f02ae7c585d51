"""The pricing problem: paths of least reduced cost on one side of a route."""
