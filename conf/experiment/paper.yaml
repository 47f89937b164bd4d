# @package study
name: paper
title: All of the paper's experiments
parts: [measures, methods, random, grouping, power, gamma]
