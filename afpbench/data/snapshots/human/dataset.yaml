format: 1
description: >-
  Bundled human snapshot: experimental UniProt-GOA annotations of 2019-01, GO 2019-01-27;
  scNET and STRING v12 interactions, Pfam and PROSITE domains.
