"""What every model shares about disruptions: protection, risk bounds and simulation."""
