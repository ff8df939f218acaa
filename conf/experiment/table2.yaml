# @package _global_
tracking:
  experiment: table2
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table2}
