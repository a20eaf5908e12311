"""FIX messages to commands and events to FIX messages, a module for each kind of business."""
