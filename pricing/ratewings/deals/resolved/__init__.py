"""Dated periods and rights, into which terms resolve once. They alone make a claim, and they know no declaration."""
