# @package _global_
solver: replan
