"""What several templates show: a pasted curve, a calibration, a volatility grid."""
