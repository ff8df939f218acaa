"""The draft: all that the user has said so far, and where it is kept until it is saved."""
