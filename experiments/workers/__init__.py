"""Running methods in processes of their own, where they can crash or hang without harm."""
