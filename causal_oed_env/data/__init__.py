"""Variables, experiments and the rows that they yield."""
