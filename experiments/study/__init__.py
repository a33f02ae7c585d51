"""Studies: instances by methods by seeds, stored in SQLite, and their reports."""
