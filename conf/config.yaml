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

baseline: auto
