"""Which runs share a table, and how they rank in it."""
