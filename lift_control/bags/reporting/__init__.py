"""Present an analysis as tables, CSV or an HTML page. Only the page needs Matplotlib."""
