# @package _global_
regime: LM
