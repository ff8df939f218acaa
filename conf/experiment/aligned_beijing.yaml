# @package _global_
tracking:
  experiment: aligned_beijing
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:aligned_beijing}
