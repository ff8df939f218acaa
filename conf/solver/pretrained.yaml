# @package _global_
solver: pretrained
