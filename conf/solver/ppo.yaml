# @package _global_
solver: ppo
