"""Answers from cubes and single scenarios. Nothing here knows how a cube was computed."""
