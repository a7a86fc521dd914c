"""Legal distances (quantity-distance, QD) between stores and exposed sites."""
