"""The test problems behind `sstiep.gallery`."""
