"""One method on one instance."""
