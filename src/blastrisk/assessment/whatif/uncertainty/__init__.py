"""How far the results spread when the study's inputs are uncertain."""
