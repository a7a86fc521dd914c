"""The workbench: a local page on which to build and explore a study. It knows no physics."""
