"""The conditions under which rows were gathered, and which variables each of them sets."""
