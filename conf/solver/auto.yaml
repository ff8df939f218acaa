# @package _global_
solver: auto
