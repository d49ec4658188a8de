"""The pricing methods. Each is written once, for any model that has the capabilities it asks for."""
