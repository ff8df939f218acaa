# @package _global_
tracking:
  experiment: table5
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table5}
