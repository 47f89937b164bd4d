"""Hydra configuration: the defaults, the groups and the experiment presets."""
