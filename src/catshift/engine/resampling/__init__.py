"""Null distributions: random resamples, and exact enumeration."""
