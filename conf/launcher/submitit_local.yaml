# @package _global_
# Starts every job at once on this machine: for trying a small sweep before it goes to a cluster.
defaults:
  - override /hydra/launcher: submitit_local

roa:
  threads: 1
