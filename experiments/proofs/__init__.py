"""The exact engines behind one call, and what is built on their proofs."""
