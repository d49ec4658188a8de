"""Reading tables of deals."""
