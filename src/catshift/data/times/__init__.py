"""How long each subject was followed, and when its events began."""
