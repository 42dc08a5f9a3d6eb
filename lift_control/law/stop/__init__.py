"""Limits that involve several axes at once. They are kept by always having a verified stop."""
