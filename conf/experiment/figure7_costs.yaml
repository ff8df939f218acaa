# @package _global_
tracking:
  experiment: figure7_costs
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:figure7_costs}
