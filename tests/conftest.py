"""Settings that must be made before any test module is imported."""

import os

# gRPC's fork handlers can deadlock with a channel that is closing, and our children only exec.
os.environ["GRPC_ENABLE_FORK_SUPPORT"] = "0"
