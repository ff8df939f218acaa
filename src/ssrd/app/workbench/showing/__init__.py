"""What the page shows of a draft: its views, its fields and its messages."""
