"""Two assessments side by side: read from stored results, and told as text, JSON or a page."""
