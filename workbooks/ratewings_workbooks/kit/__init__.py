"""Books, panels, cells, expressions, charts and style. It knows no finance."""
