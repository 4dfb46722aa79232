"""`catshift inspect`: how a file was read, and the commands that would analyse it."""
