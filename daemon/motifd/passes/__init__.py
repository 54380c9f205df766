"""The paper's transformation: every round of queries is answered in one scan."""
