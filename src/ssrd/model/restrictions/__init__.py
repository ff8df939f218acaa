"""The user's limits as they were stated, and the dates, labels and neighbours that they name."""
