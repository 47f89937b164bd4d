# @package study
name: power
title: Powers of the multitask map
grids:
  - method=mtlp method.power=0.5,1,2,3,4,5
axes: [method.power]
