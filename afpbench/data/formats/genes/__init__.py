"""Files and cells that name genes."""
