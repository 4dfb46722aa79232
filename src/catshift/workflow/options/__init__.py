"""Every option of an analysis, declared once, with its type and its help.

The flags, the keys of a plan file and the keywords of `Analysis` all follow from these fields. Each
is passed on as the library's argument of the same name. It is None unless it was given, so that
the defaults are the library's own. These modules import nothing heavy.
"""
