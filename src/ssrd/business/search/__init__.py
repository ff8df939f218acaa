"""How courses are searched, at expected demand."""
