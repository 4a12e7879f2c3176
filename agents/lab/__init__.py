"""The paper's loop for a laboratory: from the rows so far to the experiment to run next."""
