"""The user's machine: writing files safely, and commands that work as pasted."""
