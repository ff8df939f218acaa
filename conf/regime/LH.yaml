# @package _global_
regime: LH
