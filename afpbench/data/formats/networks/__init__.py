"""Network formats. Each gives a list of `Edges`."""
