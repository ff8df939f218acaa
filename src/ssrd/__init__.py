"""Sequential service region design: where and when to launch, and what that is worth."""
