# @package _global_
solver: search
