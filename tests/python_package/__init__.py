"""The installed wheel, alone and against the real servers."""
