"""What is asked of a model and a deal beyond a price: risk, implied volatility, dynamics, scenarios and tree views."""
