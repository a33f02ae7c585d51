"""The public benchmark sets: recognising them, and fetching them."""
