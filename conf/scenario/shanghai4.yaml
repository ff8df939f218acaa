# @package _global_
regions: shanghai4
