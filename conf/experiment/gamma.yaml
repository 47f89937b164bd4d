# @package study
name: gamma
title: Gamma, on all terms and on 42 per branch
grids:
  - method=mtlp method.gamma=0.25,0.5,0.75,1,1.25,1.5 tasks.sample=null,42
axes: [method.gamma]
