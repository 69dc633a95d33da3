"""The queries behind the browser's pages and its API."""
