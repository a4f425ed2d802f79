"""The way of a call: ports, access, the handler that wraps each method, and health."""
