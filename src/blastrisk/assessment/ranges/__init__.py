"""What a firing range's result holds beyond the risk that all sources share."""
