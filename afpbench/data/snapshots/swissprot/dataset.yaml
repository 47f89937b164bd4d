format: 1
description: >-
  Bundled Swiss-Prot snapshot of seven species: sequences of 2014-01, UniProt-GOA annotations of 2019-01
  with CAFA's evidence codes, GO 2019-01-27.
