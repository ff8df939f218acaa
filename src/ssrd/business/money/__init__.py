"""What a course is worth."""
