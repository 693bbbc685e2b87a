"""Problem and schedule types, file formats, generators and bundled cases."""
