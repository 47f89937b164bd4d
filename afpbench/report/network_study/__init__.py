"""The outcome of `experiment=networks`."""
