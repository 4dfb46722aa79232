"""What a report of adverse events says first, which terms it shows, and a set of such reports."""
