"""The study and its settings, the fit, the stored form, and the Atlas that users hold."""
