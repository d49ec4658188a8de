"""The declarations of deals: each one's terms, their checks, and how they resolve."""
