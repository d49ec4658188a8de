"""Work too large for a sheet: tables of deals, and scenario sets."""
