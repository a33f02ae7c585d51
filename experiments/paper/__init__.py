"""The paper's experiment again: its Tables 3 to 5 and its Figure 5, with ours beside them."""
