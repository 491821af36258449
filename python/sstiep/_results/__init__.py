"""Result objects, with their saved forms, their re-check and their pictures."""
