"""Many instances at once: their solutions in one array, their bounds side by side, and a summary."""
