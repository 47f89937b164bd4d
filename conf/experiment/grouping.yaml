# @package study
name: grouping
title: Terms grouped by branch, or by branch and size
grids:
  - method=mtlp,mtlp_inv tasks.group_by=branch,size
