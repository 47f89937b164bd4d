"""From files or arrays to the parts of a Dataset, aligned to one list of genes."""
