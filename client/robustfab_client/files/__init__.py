"""Files in and out. A file becomes a grid, a grid becomes records, and records become a request."""
