"""A business case in plain words and small tables, which the terminal and the page both show."""
