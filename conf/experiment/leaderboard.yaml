# @package study
name: leaderboard
title: Every built-in method
# Where a peer has a stronger setting than the published one, it runs at that. None was chosen on the bundled data.
grids:
  - method=stack method.homology=true method.embeddings=false,true
  - method=ensemble,embedding_mlp,embedding_knn
  - method=netmf method.dimensions=512 method.unit_rows=true method.cost=10
  - method=geneplexus method.self_loop=true method.unit_rows=true method.cost=1
  - method=mashup,homology,mtlp,mtlp_inv,lp,cosnet,cosnetm,rw,gba,msknn,genemania,rwr,voting,sklearn,degree,prior,random
