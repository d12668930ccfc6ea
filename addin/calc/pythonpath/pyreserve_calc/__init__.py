"""LibreOffice's side of the protocol. It mirrors the VBA."""
