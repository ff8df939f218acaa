# @package _global_
solver: myopia_h
