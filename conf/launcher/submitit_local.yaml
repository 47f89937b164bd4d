# @package _global_
# For trying a Slurm sweep on one machine. It starts all runs at once.
defaults:
  - override /hydra/launcher: submitit_local
