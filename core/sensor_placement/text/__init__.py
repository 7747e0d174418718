"""Text and tables as people save them: encodings, numbers, formats, headings and ids."""
