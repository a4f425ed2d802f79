"""Version 1 of the contract. The .proto files are the reference."""
