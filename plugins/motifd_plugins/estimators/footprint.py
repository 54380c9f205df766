"""Bytes that one entry of a query takes while a pass answers it, for sizing samples."""

EDGE = 60
DEGREE = 60
NEIGHBOUR = 90
PAIR = 45
