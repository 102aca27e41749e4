"""Reading and writing `.ft`, Open-PSA MEF and Galileo files."""
