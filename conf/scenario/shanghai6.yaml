# @package _global_
regions: shanghai6
