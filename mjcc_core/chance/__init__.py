"""Linear programmes with joint chance constraints, and their methods. No power systems here."""
