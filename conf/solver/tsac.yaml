# @package _global_
solver: tsac
