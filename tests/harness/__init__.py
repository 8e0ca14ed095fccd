"""What the Python tests share: the binaries, servers as processes, and a TCP relay."""
