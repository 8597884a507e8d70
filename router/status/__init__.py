"""Views that only read: the board, the card, the handover and the timeline."""
