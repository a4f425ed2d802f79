"""The gRPC contract of robustfab: .proto files, and the stubs generated from them."""
