"""The business model's policy: re-plan at every date, and keep the ledger of what that earns."""
