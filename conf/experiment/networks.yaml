# @package study
# Its runs depend on the dataset's networks, so afpbench/study/sweeping/networks.py makes them.
name: networks
title: Which networks matter?
