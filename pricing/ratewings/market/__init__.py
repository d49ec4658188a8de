"""What is known today without a model: dates, tenors, curves and the ways of quoting them."""
