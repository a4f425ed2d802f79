"""Stage 3, for the shop of `robustfab shifts`: its machines, its calendar, and its orders."""
