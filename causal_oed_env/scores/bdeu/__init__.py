"""The BDeu score, for categorical nodes."""
