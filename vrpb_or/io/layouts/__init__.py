"""The layouts that need only a file each."""
