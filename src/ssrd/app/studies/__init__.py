"""A study: a planner's files, assumptions and scenarios, in one YAML file."""
