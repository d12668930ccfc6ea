"""The Python side of the add-ins. Excel and LibreOffice both speak `protocol`, over COM and over pipes."""
