"""Trees and grids: their nodes, the backward induction that they share, and the methods built on them."""
