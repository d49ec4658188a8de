"""Fits of a model to one day's market."""
