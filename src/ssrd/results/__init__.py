"""The one result type, and what both engines fill it in with."""
