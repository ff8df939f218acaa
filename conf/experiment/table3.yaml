# @package _global_
tracking:
  experiment: table3
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table3}
