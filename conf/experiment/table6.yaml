# @package _global_
tracking:
  experiment: table6
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table6}
