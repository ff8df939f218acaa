# @package _global_
solver: standard_ppo
