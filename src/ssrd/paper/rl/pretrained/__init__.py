"""One policy for any city, which learns from the optima of made-up ones."""
