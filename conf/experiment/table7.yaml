# @package _global_
tracking:
  experiment: table7
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table7}
