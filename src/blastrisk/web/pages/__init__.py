"""What the browser shows, built with NiceGUI."""
