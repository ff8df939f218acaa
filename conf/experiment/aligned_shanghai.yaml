# @package _global_
tracking:
  experiment: aligned_shanghai
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:aligned_shanghai}
