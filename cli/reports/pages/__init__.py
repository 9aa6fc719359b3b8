"""Reports as single HTML files, drawn with Plotly."""
