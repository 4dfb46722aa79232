"""The account of the data: where every row, subject and event went, from file to analysis."""
