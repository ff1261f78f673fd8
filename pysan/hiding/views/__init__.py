"""Hiding the secrets in the views that a recipient may take."""
