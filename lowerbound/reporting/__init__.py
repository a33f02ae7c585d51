"""What a run tells of its progress and its work."""
