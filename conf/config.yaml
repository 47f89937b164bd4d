# The keys and their types are in afpbench/study/run.py. The groups method, measure, encoder and metric
# are filled from the installed plugins, so a plugin needs no file here.
defaults:
  - schema
  - _self_
  - method: mtlp
  - measure: null
  - encoder: null
  - metric: null
  - organism: human
  - split: null
  - experiment: null
  # afpbench uses none of these, and loading them would take almost half of the time to compose.
  - override hydra/help: null
  - override hydra/hydra_help: null
  - override hydra/job_logging: null
  - override hydra/hydra_logging: null
  - override hydra/launcher: null
  - override hydra/sweeper: null
  - override hydra/output: null
  - override hydra/env: null

baseline: auto
