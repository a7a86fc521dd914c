"""Risk to people around explosives stores, process plants and firing ranges."""
