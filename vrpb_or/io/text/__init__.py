"""Files, and the words in them."""
