"""The gRPC server. Run it with `robustfab-server`; nothing in this package is public."""
