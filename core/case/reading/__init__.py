"""From files as planners save them to a `Case`, or to one list of all that is wrong."""
