"""The business model: an operator's own money, limits and doubt. docs/business.md states it."""
