# @package study
name: random
title: Random dissimilarity matrices
grids:
  - >-
    method=mtlp measure=random branch=CC
    measure.density=0.05,0.15,0.25,0.35,0.45,0.55,0.65,0.75,0.85,0.95
    measure.tau=0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1.0
  - method=mtlp,lp branch=CC
axes: [measure.density, measure.tau]
