# @package _global_
tracking:
  experiment: table4
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table4}
