# @package _global_
solver: enumerate
