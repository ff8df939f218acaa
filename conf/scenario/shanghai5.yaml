# @package _global_
regions: shanghai5
