# @package study
name: measures
title: The five task measures
grids:
  - method=mtlp measure=diss0,diss3
  - method=mtlp_inv measure=sim1,sim2,sim3
  - method=lp
