"""Column meanings: which column names the targets, and which hold states or measurements."""
