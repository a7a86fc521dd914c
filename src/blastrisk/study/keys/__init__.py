"""The keys of a study: what each may hold, and how a typed value or a column is read into it."""
