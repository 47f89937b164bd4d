# @package _global_
# joblib's workers share the cores out between them, and afpbench's threads follow that share.
defaults:
  - override /hydra/launcher: joblib

hydra:
  launcher:
    n_jobs: 2
    batch_size: 1
