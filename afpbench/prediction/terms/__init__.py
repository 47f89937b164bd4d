"""The terms of a dataset's own genes: of some that are named, or all new pairs."""
