"""The output folders of runs and comparisons."""
