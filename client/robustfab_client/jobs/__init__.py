"""`robustfab jobs`, and following a job to its end."""
