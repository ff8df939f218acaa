# @package _global_
# The same budget for TSAC and SAC. Their `rl.entropy` is a share of the greatest entropy.
defaults:
  - tune_ppo
  - _self_
hydra:
  sweeper:
    params:
      solver: tsac,sac
      rl.entropy: 0.6,0.8,1.0
