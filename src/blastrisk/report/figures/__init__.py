"""Maps and curves, drawn by Matplotlib without pyplot. Make and save them inside `drawing()`."""
