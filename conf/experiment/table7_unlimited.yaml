# @package _global_
tracking:
  experiment: table7_unlimited
hydra:
  mode: MULTIRUN
  sweeper:
    params: ${grid:table7_unlimited}
