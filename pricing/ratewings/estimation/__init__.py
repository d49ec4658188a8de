"""Estimates from a history of zero yields."""
