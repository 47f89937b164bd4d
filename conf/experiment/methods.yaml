# @package study
name: methods
title: The paper's methods
grids:
  - method=mtlp,mtlp_inv,lp,cosnetm,rw,gba,msknn
  - method=lp method.balance=false
