"""Certification of a member's FIX client against a checklist, on a private venue."""
