"""The random processes that drive the models. Methods ask what these can do, never for a model's name."""
