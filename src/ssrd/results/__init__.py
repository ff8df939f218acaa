"""Each engine's record of a result, their public face, and the facts that outputs word."""
