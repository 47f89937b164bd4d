# @package study
name: sequences
title: The methods that start from sequences
# The leaderboard of organism=swissprot.
grids:
  - method=ensemble,embedding_mlp,embedding_knn,homology,prior
  - method=mtlp,lp inputs.derive=embeddings
