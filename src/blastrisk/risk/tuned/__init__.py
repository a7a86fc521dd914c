"""The risk map from tables of lethality. Places, F-N curves and verdicts never use them."""
