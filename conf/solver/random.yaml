# @package _global_
solver: random
