"""Timings of afpbench beside per-term baselines. Run `python -m benchmarks --help`."""
