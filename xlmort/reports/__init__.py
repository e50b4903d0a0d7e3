"""Reviewers' workbooks: one module a template, and the filler that they share."""
