"""Results for other programs: spreadsheets and GIS."""
