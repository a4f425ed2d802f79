"""The commands of `robustfab`, one module for each model."""
