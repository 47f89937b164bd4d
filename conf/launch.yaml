# What a Hydra launcher gets. Runs are composed beforehand, so it only has to pass on their numbers.
defaults:
  - _self_
  - launcher: null
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

job: 0

hydra:
  output_subdir: null
  job:
    name: afpbench
    chdir: false
