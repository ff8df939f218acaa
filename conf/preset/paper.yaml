# @package _global_
# The defaults: a launch pays once, and every region must launch.
model: paper
