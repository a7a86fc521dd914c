"""Recomputes published values, for `blastrisk verify`, the tests and the docs.

A topic is a module here with `printed/TOPIC.toml`, `computed/TOPIC.toml` or both: values that a
publication printed, and values only worked out separately from its equations. Each file is a list
of tables, with these keys:

    function   in the topic's module; called as function(output, **given, **inputs), it gives SI
    model      its name in the catalog; if left out, each output's name is the model
    source     where the values come from
    given      arguments that all rows share
    inputs     the names of the first columns
    outputs    the names of the other columns, each with the unit of its values
    rows       nan is an empty cell, and [low, high] a span
    tolerance  relative; half a unit of the last digit written is always allowed, unless `exact`
    margin     absolute, for values read from a graph
    known      why the table's values cannot be met; they are then shown, but fail nothing

Trials and real accidents are apart, in `accidents.py`.
"""
