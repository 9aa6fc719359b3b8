"""The exit statuses, other than 0 for success."""

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
