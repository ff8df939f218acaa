# @package _global_
solver: exact
