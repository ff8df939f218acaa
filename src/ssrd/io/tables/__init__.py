"""From cells to typed columns: finding the table, its headers, numbers, units and totals."""
