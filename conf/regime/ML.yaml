# @package _global_
regime: ML
