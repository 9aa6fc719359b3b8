"""Reports as single HTML files: `page` has the parts, which the other modules fill."""
