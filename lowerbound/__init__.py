"""Lower bounds by column generation, and proved optima by branch-cut-and-price."""
