# @package _global_
regime: HM
