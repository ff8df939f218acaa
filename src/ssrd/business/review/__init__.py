"""The plan a year later: what happened, what it teaches, and next year's study."""
