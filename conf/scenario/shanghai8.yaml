# @package _global_
regions: shanghai8
