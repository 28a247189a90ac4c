"""What the HTML and PDF pages share."""
