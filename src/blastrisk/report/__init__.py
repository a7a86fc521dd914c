"""An assessment as a report, a workbook and GIS files. It computes no results."""
