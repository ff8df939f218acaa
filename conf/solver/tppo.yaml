# @package _global_
solver: tppo
