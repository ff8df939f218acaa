# @package _global_
tracking:
  experiment: figure3_beijing
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:figure3_beijing}
