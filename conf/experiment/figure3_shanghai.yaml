# @package _global_
tracking:
  experiment: figure3_shanghai
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:figure3_shanghai}
