"""What only the paper needs: its tables, figures, claims and report."""
