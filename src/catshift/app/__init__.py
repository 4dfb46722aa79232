"""The page that `catshift app` opens: files in, an `Analysis` out, and its report on the screen."""
