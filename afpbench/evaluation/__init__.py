"""From a Dataset to a Result."""
