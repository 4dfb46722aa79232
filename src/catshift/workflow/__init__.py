"""Between the front ends and the library: an `Analysis`, running it, plan files, inspection."""
