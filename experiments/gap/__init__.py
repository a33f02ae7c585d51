"""The main job: routes, bounds and the gaps between them."""
