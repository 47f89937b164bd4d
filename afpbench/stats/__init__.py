"""Results to tests and intervals, without words or files."""
