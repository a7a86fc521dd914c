"""The Word renderer: the report as a document that its reader can edit."""
