"""The value of a sequence as a compound real option."""
