"""A listing of events beside its roster: whose each event is, its term, and its grade."""
