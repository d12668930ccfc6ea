"""The actuary's judgement: what may be given, how it is read, and where it falls on a triangle."""
