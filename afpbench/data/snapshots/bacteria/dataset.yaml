format: 1
description: >-
  Bundled E. coli K-12 snapshot: PRECISE co-expression, iModulons and operons, GO 2019-01-27.
  Its labels are eggNOG-mapper's transfers from orthologues, without evidence codes, not
  experimental annotations.
