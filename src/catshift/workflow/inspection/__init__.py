"""`inspect`: how a file was read, and the analyses that would suit it."""
