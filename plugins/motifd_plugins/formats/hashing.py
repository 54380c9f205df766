"""The constants of FNV-1a, the hash by which scanners find the keys that they want."""

FNV_BASIS, FNV_PRIME = 0xCBF29CE484222325, 0x100000001B3
SIEVE_SHIFT = 52
"""The top 12 bits of a hash index a table that rules out most unwanted keys at once."""
