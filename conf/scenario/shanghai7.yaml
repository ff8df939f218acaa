# @package _global_
regions: shanghai7
