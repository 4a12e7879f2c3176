"""File formats: from text, a workbook or a DataFrame to named columns of cells."""
