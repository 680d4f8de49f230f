"""The independent check of designs and certificates, and the status that follows from it."""
