"""The mechanism model, and the descriptions in plain data that it is built from. It knows no file format."""
