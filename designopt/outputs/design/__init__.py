"""What a search for a design hands over: its files, words, sheet, picture and page."""
