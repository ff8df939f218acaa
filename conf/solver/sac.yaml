# @package _global_
solver: sac
