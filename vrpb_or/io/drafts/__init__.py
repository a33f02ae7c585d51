"""What all readers make of a file on the way to an instance."""
