# @package _global_
tracking:
  experiment: figure7_scale
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:figure7_scale}
