"""The business model's engine. docs/business.md states the model."""
